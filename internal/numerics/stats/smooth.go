package stats

import "math"

// A Grid is an axis of even cells.
type Grid struct {
	From, To float64
	Cells    int
}

// Step is a cell's width.
func (g Grid) Step() float64 { return (g.To - g.From) / float64(g.Cells) }

// Centre is the middle of cell i.
func (g Grid) Centre(i int) float64 { return g.From + (float64(i)+0.5)*g.Step() }

// Cell returns the cell that holds x, if any does.
func (g Grid) Cell(x float64) (i int, inside bool) {
	at := (x - g.From) / g.Step()
	return int(at), at >= 0 && at < float64(g.Cells)
}

// Smooth convolves with a Gaussian whose SD is in cells. It reflects at the ends, so no mass leaks past a bound.
func Smooth(mass []float64, sd float64) []float64 {
	n, reach := len(mass), min(int(4*sd+0.5), len(mass))
	kernel, total := make([]float64, 2*reach+1), 0.0
	for k := range kernel {
		kernel[k] = math.Exp(-math.Pow(float64(k-reach)/max(sd, 1e-9), 2) / 2)
		total += kernel[k]
	}
	out := make([]float64, n)
	for i, m := range mass {
		for k := 0; k < len(kernel) && m != 0; k++ {
			j := i + k - reach
			if j < 0 {
				j = -1 - j
			} else if j >= n {
				j = 2*n - 1 - j
			}
			out[j] += m * kernel[k] / total
		}
	}
	return out
}

// Smooth2 returns the share of the points in each cell, by x and then y, smoothed along each axis.
func Smooth2(x, y []float64, gx, gy Grid, sdX, sdY float64) [][]float64 {
	byY := make([][]float64, gy.Cells)
	for j := range byY {
		byY[j] = make([]float64, gx.Cells)
	}
	for k := range x {
		if i, inside := gx.Cell(x[k]); inside {
			if j, inside := gy.Cell(y[k]); inside {
				byY[j][i] += 1 / float64(len(x))
			}
		}
	}
	for j := range byY {
		byY[j] = Smooth(byY[j], sdX)
	}
	byX := make([][]float64, gx.Cells)
	for i := range byX {
		for j := range byY {
			byX[i] = append(byX[i], byY[j][i])
		}
		byX[i] = Smooth(byX[i], sdY)
	}
	return byX
}
