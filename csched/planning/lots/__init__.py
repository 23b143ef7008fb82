"""Order books: lots that are sized by date, placed whole, and improved as a list."""
