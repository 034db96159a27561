"""What the displays share: colours, captions, keys and text."""
