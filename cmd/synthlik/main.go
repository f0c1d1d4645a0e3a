// Command synthlik infers a simulator's parameters by Bayesian synthetic likelihood.
package main

import "github.com/synthlik/synthlik"

func main() { synthlik.Main() }
