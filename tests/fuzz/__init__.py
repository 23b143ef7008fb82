"""Long runs of random input. docs/development.md has the commands."""
