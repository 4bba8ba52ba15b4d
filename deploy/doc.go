// Package deploy holds the Helm chart and the Compose file, and their tests. It is a module of its own, so that Helm and
// Kubernetes stay out of the product's dependencies.
package deploy
