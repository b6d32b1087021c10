// Broyden's banded function: each unknown is tied to the five before it and the one after it.
// It has one solution in the cube. N may be up to 1000.
#define N 160

X := {x1..x1000}.

Row(i) <=> -1 <= X[i] <= 1
    & X[i]*(2 + 5*X[i]^2) + 1
      = sum({X[j]*(1 + X[j]) | j in {1..N} and ({i-5..i-1} or {i+1})}).

{Row(i) | i in {1..N}}.
