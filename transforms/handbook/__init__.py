"""What the design methods share: the printed tables, and a record of the factors used. Nothing here is public."""
