"""What the reference points assume."""
