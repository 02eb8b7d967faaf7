"""Projection and rescaling (Li, Zhang and Roos 2018): the maximum support of `A x = 0, x >= 0`, and LPs through it.

Departures from the paper:
- A cut scales every entry by its proved bound, down to 1/16, not some by 1/2. That saves factorisations.
- After n steps, for n columns, a cut is taken as soon as one bound is 1/6. On LPs the paper's test for slow progress
  comes several times later, and the bounds hold at every step.
- The projection of the step's 0/1 vector is updated, since few of its entries change in a step.
- A column is dropped once its scale is tiny: 1e-5, then 1e-8, then 1e-10. The others keep their scales and bounds.
- On the self-dual embedding a column is dropped once its scale is 30 times below that of its complementary column. A
  fixed threshold would also drop small values of the optimum.
"""
