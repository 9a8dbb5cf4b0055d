"""What every stage of MMD shares: values, parameters and the table of commands."""
