"""What a change of inputs does to levels: before it is recorded, and afterwards."""
