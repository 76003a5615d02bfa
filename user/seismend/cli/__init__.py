"""What the programs share: arguments, self-documentation, files and errors."""
