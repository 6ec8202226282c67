"""The benchmark: public instances and generated ones, beside other open solvers."""
