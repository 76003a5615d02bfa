"""The public functions. They check what they are given, and leave the work to the layers below."""
