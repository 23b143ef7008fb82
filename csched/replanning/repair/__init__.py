"""Repairs a plant's plan in place, and changes only what events force. It proves nothing."""
