//! Nonlinear constraints, solved by interval narrowing.
