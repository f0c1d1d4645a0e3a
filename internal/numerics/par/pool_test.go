package par

import (
	"testing"
	"time"
)

func TestEachIndexRunsOnce(t *testing.T) {
	for _, workers := range []int{1, 2, 8} {
		p := New(workers)
		for round := range 2000 {
			counts, busy := make([]int, round%70), make([]int, workers)
			p.For(len(counts), func(w, i int) {
				counts[i]++
				busy[w]++ // the race detector sees two goroutines with one number
				if round%500 == 9 {
					time.Sleep(2 * patience)
				}
			})
			for i, c := range counts {
				if c != 1 {
					t.Fatalf("%d workers ran index %d %d times", workers, i, c)
				}
			}
		}
		p.Close()
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	p := New(4)
	defer p.Close()
	defer func() {
		if r := recover(); r != "broken" {
			t.Errorf("recovered %v", r)
		}
	}()
	p.For(100, func(_, i int) {
		if i == 99 {
			panic("broken")
		}
	})
}
