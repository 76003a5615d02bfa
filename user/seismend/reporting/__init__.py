"""What the report of a survey measures: fold, stacks, leakage and amplitudes."""
