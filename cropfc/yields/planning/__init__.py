"""`plan`: next season's sample, from the variances of a finished one."""
