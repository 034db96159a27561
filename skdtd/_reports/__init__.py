"""The wording and the named fields that several features share."""
