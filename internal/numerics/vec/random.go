package vec

import "math"

const golden = 0x9e3779b97f4a7c15

// Mix is the output function of SplitMix64 (Steele, Lea and Flood 2014), a bijection.
func Mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// A Stream is a SplitMix64 generator. Its i-th number depends only on the seed
// and i, so every width of register yields the same uniforms.
type Stream uint64

// Uint64 makes a *Stream a rand.Source.
func (s *Stream) Uint64() uint64 {
	*s += golden
	return Mix(uint64(*s))
}

// Uniform fills dst with draws from the open interval (0, 1).
func (s *Stream) Uniform(dst []float64) {
	uniform(dst, uint64(*s))
	*s += Stream(len(dst)) * golden
}

// Normal fills dst with standard normal draws.
func (s *Stream) Normal(dst []float64) {
	half := len(dst) / 2
	s.Uniform(dst[:2*half])
	boxMuller(dst[:half], dst[half:2*half])
	if len(dst)%2 == 1 {
		var pair [2]float64
		s.Normal(pair[:])
		dst[2*half] = pair[0]
	}
}

// Stable turns the uniforms in dst, with as many more in other, into stable draws of scale 1
// and location 0 in Nolan's S0 form, by the method of Chambers, Mallows and Stuck (1976).
func Stable(dst, other []float64, alpha, beta float64) {
	other = other[:len(dst)]
	// S0 is continuous at α = 1, where the general formula cancels catastrophically.
	if math.Abs(alpha-1) < 1e-7 {
		for i, u := range dst {
			v := math.Pi * (u - 0.5)
			lean := math.Pi/2 + beta*v
			dst[i] = 2 / math.Pi * (lean*math.Tan(v) - beta*math.Log(-math.Pi/2*math.Log(other[i])*math.Cos(v)/lean))
		}
		return
	}
	shift := beta * math.Tan(math.Pi*alpha/2)
	gain := math.Pow(1+shift*shift, 0.5/alpha)
	stable(dst, other, alpha, math.Atan(shift)/math.Pi, 1/alpha, (1-alpha)/alpha)
	Affine(dst, dst, shift/gain, gain)
}
