"""`stopbook ui`: the steps and the plant file, in a browser on the planner's own computer."""
