//go:build !amd64 || purego

package vec

func supported() int { return pureGo }

type network struct{}

func (*network) rank([]int32, []float64) bool { return false }
