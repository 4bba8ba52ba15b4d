// Package examples holds programs that use odbayes from outside, and their tests.
package examples
