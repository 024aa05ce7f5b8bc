"""What the general solvers share: a problem's algebraic form, and the ways to hand it over."""
