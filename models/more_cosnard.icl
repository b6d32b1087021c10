// Moré and Cosnard's integral equation on a grid of N points: every unknown is tied to all others.
// It has one solution with no positive entry. N may be up to 1000.
#define N 80
#define T(k) (k/(N + 1))

X := {x1..x1000}.

Row(i) <=> -10^8 <= X[i] <= 0
    & X[i] + ((1 - T(i))*sum({T(j)*(X[j] + T(j) + 1)^3 | j in {1..i}})
              + T(i)*sum({(1 - T(j))*(X[j] + T(j) + 1)^3 | j in {i+1..N}}))/(2*(N + 1)) = 0.

{Row(i) | i in {1..N}}.
