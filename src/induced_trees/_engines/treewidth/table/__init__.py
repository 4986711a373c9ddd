"""The states of the dynamic program, and the join that combines two tables of them."""
