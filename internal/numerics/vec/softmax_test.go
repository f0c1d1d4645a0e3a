package vec

import (
	"math"
	"testing"
)

func TestSoftmaxOfLogsTooLargeToExponentiate(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rows := [][]float64{{1000, -1000}, {1000 + math.Log(3), -5000}}
		logTotal := make([]float64, 2)
		Softmax(logTotal, len(rows), func(k int) []float64 { return rows[k] }, []float64{7, 7})
		want := [][]float64{{0.25, 1}, {0.75, 0}, {1000 + math.Log(4), -1000}}
		for k, got := range append(rows, logTotal) {
			for i := range got {
				if !(math.Abs(got[i]-want[k][i]) < 1e-9) {
					t.Errorf("row %d is %v, want %v", k, got, want[k])
				}
			}
		}
	})
}
