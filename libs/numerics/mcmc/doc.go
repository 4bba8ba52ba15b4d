// Package mcmc has Markov chain kernels for densities on real vectors, and the approximations that make good
// proposals for them. A kernel takes all its randomness from the stream that it is given, and does no I/O.
package mcmc
