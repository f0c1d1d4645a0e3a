package vec

import "math"

// This file has the kernels that fit the emulator, each beside its twin.

// The matrices of [Product] have a multiple of this many rows and columns.
const (
	RowUnit    = 4
	ColumnUnit = 16
)

// RoundUp returns the least multiple of unit that is at least n.
func RoundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// A Strided matrix has element (i, j) at Data[i·RowStep + j·ColumnStep], so swapping the steps transposes it.
type Strided struct {
	Data                []float64
	RowStep, ColumnStep int
}

// Product sets c to a·b. Both c and b are stored row by row, with width columns,
// which must be a multiple of ColumnUnit. c must have a multiple of RowUnit rows.
func Product(c []float64, a Strided, b []float64, width int) {
	depth := len(b) / width
	if width%ColumnUnit != 0 || depth == 0 {
		panic("vec: a product of the wrong shape")
	}
	reach := (RowUnit-1)*a.RowStep + (depth-1)*a.ColumnStep + 1
	for top := 0; top*width < len(c); top += RowUnit {
		panel(c[top*width:][:RowUnit*width], a.Data[top*a.RowStep:][:reach], b, depth, width, a.RowStep, a.ColumnStep)
	}
}

func panelGo(c, a, b []float64, depth, width, rowStep, columnStep int) {
	for j := 0; j < width; j += 2 {
		var s00, s01, s10, s11, s20, s21, s30, s31 float64
		for k := range depth {
			at, b0, b1 := k*columnStep, b[k*width+j], b[k*width+j+1]
			a0, a1, a2, a3 := a[at], a[at+rowStep], a[at+2*rowStep], a[at+3*rowStep]
			s00, s01, s10, s11 = s00+a0*b0, s01+a0*b1, s10+a1*b0, s11+a1*b1
			s20, s21, s30, s31 = s20+a2*b0, s21+a2*b1, s30+a3*b0, s31+a3*b1
		}
		c[j], c[j+1], c[width+j], c[width+j+1] = s00, s01, s10, s11
		c[2*width+j], c[2*width+j+1], c[3*width+j], c[3*width+j+1] = s20, s21, s30, s31
	}
}

// AddProduct adds scale·x·y to dst.
func AddProduct(dst, x, y []float64, scale float64) { addProduct(dst[:len(x)], x, y[:len(x)], scale) }

func addProductGo(dst, x, y []float64, scale float64) {
	for i, v := range x {
		dst[i] += scale * v * y[i]
	}
}

// Clamp sets dst to the nearest value to x from lower to upper. It keeps a NaN.
func Clamp(dst, x []float64, lower, upper float64) { clamp(dst[:len(x)], x, lower, upper) }

func clampGo(dst, x []float64, lower, upper float64) {
	for i, v := range x {
		dst[i] = min(max(v, lower), upper)
	}
}

// Maximum sets dst to the larger of x and y, which must not be NaN.
func Maximum(dst, x, y []float64) { maximum(dst[:len(x)], x, y[:len(x)]) }

func maximumGo(dst, x, y []float64) {
	for i, v := range x {
		dst[i] = max(v, y[i])
	}
}

// Swish replaces x with x/(1 + e⁻ˣ), and sets slope to the derivative of that.
func Swish(x, slope []float64) { swish(x, slope[:len(x)]) }

func swishGo(x, slope []float64) {
	for i, v := range x {
		e := math.Exp(min(max(-v, -60), 60)) // the limits keep subnormal numbers, which are slow, out of a fit
		gate := 1 / (1 + e)
		x[i] = v * gate
		slope[i] = gate + e*gate*x[i]
	}
}

// Adam moves the weights one step against the gradient (Kingma and Ba 2015). first and
// second are running means of the gradient and of its square, which it updates.
func Adam(weights, gradient, first, second []float64, rate float64) {
	n := len(weights)
	adam(weights, gradient[:n], first[:n], second[:n], rate)
}

func adamGo(weights, gradient, first, second []float64, rate float64) {
	for i, g := range gradient {
		first[i] = 0.9*first[i] + 0.1*g
		second[i] = 0.99*second[i] + 0.01*(g*g+1e-16)
		weights[i] -= rate * first[i] / math.Sqrt(second[i])
	}
}

// NormalCDF sets dst to Φ(x), for finite x.
func NormalCDF(dst, x []float64) { normalCDF(dst[:len(x)], x) }

func normalCDFGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Erfc(-v/math.Sqrt2) / 2
	}
}

// NormalCell describes a standard normal z that lies between finite bounds. It sets logP to the log of
// Φ(upper) − Φ(lower), first to the mean of z there, and second to the mean of z² − 1.
// The last two are the derivatives of logP in the normal's mean and log SD.
func NormalCell(logP, first, second, lower, upper []float64) {
	n := len(lower)
	normalCell(logP[:n], first[:n], second[:n], lower, upper[:n])
}

func normalCellGo(logP, first, second, lower, upper []float64) {
	for i := range lower {
		// A cell on the left is mirrored, so that its mass is a difference of upper tails.
		near, far, side := lower[i], upper[i], 1.0
		if math.Signbit(near + far) {
			near, far, side = -far, -near, -1
		}
		// Everything is divided by exp(−edge²/2), so that a distant cell does not underflow.
		edge := max(near, 0)
		atNear := math.Exp(max((edge-near)/2*(edge+near), -80))
		atFar := math.Exp(max((edge-far)/2*(edge+far), -80))
		beyondNear := atNear * mills(math.Abs(near))
		if near < 0 {
			beyondNear = 1 - beyondNear
		}
		mass := max(beyondNear-atFar*mills(far), 1e-30)
		inverse := 1 / (math.Sqrt2 * math.SqrtPi * mass)
		logP[i] = math.Log(mass) - edge*edge/2
		first[i] = side * (atNear - atFar) * inverse
		second[i] = (near*atNear - far*atFar) * inverse
	}
}

// mills is Φ(−z)·exp(z²/2), for z ≥ 0.
func mills(z float64) float64 {
	if z < 15 {
		return math.Erfc(z/math.Sqrt2) / 2 * math.Exp(z*z/2)
	}
	fraction := z // Laplace's continued fraction
	for k := 12.0; k > 0; k-- {
		fraction = z + k/fraction
	}
	return 1 / (math.Sqrt2 * math.SqrtPi * fraction)
}
