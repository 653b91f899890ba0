"""Matrices, dense or sparse.

solvers       linear solves, by LU factors or BiCGSTAB
batched       many small dense problems in one call
triplets      a matrix as the rows, columns and values of its entries
compression   a sparse matrix from few products, after Curtis, Powell and Reid
elimination   Gaussian elimination on sparse rows
invariants    linear conservation laws, and coordinates that keep them
graphs        strongly connected components and reachability
scales        balancing, and the typical sizes of variables and rates
spectra       the eigenvalues that decide stability, by Arnoldi's method where the matrix is large
exponential   the matrix exponential, by scaling and squaring
lyapunov      Lyapunov equations
"""
