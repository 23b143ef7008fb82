"""The earliest date for a new order that makes no other order later."""
