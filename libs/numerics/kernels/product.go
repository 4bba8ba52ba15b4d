package kernels

import (
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
)

// A View is a matrix, or its transpose, in memory that it does not own.
type View struct {
	Rows, Cols int
	// Element (i, j) is Data[i*Down + j*Across].
	Down, Across int
	Data         []float64
}

// Of views a matrix.
func Of(m blas64.General) View { return View{m.Rows, m.Cols, m.Stride, 1, m.Data} }

// T is the transpose.
func (v View) T() View { return View{v.Cols, v.Rows, v.Across, v.Down, v.Data} }

// The product is packed in blocks (Goto and van de Geijn 2008). A panel of a stays in the first
// level of cache while a block of b streams past it from the second.
const (
	blockDepth, blockWidth = 256, 288
	mostTileHeight         = 8
	mostTileWidth          = 24
	// A smaller product than leastPacked is not worth packing.
	leastPacked = 1500
)

type packing struct {
	a    [blockDepth * mostTileHeight]float64
	b    [blockDepth * blockWidth]float64
	edge [mostTileHeight * mostTileWidth]float64
}

var packings = sync.Pool{New: func() any { return new(packing) }}

func tileShape() (height, width int) {
	switch inUse {
	case avx512:
		return 8, 24
	case avx2:
		return 4, 12
	}
	return 2, 4
}

// AddProduct adds alpha a b to c, on one core.
func AddProduct(c blas64.General, alpha float64, a, b View) {
	if a.Rows != c.Rows || b.Cols != c.Cols || a.Cols != b.Rows {
		panic("kernels: the shapes of a product do not match")
	}
	if c.Rows*c.Cols*a.Cols < leastPacked {
		addSmallProduct(c, alpha, a, b)
		return
	}
	_ = c.Data[(c.Rows-1)*c.Stride+c.Cols-1] // the assembly checks no bounds
	p, _ := packings.Get().(*packing)
	defer packings.Put(p)
	height, width := tileShape()
	// Equal blocks leave no thin last one.
	step := func(n, most, unit int) int {
		blocks := (n + most - 1) / most
		return ((n+blocks-1)/blocks + unit - 1) / unit * unit
	}
	for k, deep := 0, step(a.Cols, blockDepth, 1); k < a.Cols; k += deep {
		depth := min(deep, a.Cols-k)
		for j, wide := 0, step(c.Cols, blockWidth, width); j < c.Cols; j += wide {
			cols := min(wide, c.Cols-j)
			for at := 0; at < cols; at += width {
				pack(p.b[at*depth:], b.T(), j+at, k, width, depth)
			}
			for i := 0; i < c.Rows; i += height {
				pack(p.a[:], a, i, k, height, depth)
				for at := 0; at < cols; at += width {
					p.addTile(c, i, j+at, depth, alpha, p.b[at*depth:])
				}
			}
		}
	}
}

// pack copies so many rows of a view, from (i, k) on, column by column. Rows past its end are 0.
func pack(dst []float64, v View, i, k, rows, depth int) {
	have, data := min(rows, v.Rows-i), v.Data[i*v.Down+k*v.Across:]
	dst = dst[:rows*depth]
	if have < rows {
		clear(dst)
	}
	if v.Down == 1 {
		for step := range depth {
			copy(dst[step*rows:][:have], data[step*v.Across:])
		}
		return
	}
	row := 0
	for ; row+4 <= have && v.Across == 1; row += 4 {
		w := data[row*v.Down:][:depth]
		x := data[(row+1)*v.Down:][:depth]
		y := data[(row+2)*v.Down:][:depth]
		z := data[(row+3)*v.Down:][:depth]
		for step := range w {
			to := (*[4]float64)(dst[step*rows+row:])
			to[0], to[1], to[2], to[3] = w[step], x[step], y[step], z[step]
		}
	}
	for ; row < have; row++ {
		for step := range depth {
			dst[step*rows+row] = data[row*v.Down+step*v.Across]
		}
	}
}

func (p *packing) addTile(c blas64.General, i, j, depth int, alpha float64, b []float64) {
	height, width := tileShape()
	corner := c.Data[i*c.Stride+j:]
	if i+height <= c.Rows && j+width <= c.Cols {
		tile(depth, alpha, p.a[:], b, corner, c.Stride)
		return
	}
	clear(p.edge[:])
	tile(depth, alpha, p.a[:], b, p.edge[:], width)
	for row := range min(height, c.Rows-i) {
		AddScaled(corner[row*c.Stride:], 1, p.edge[row*width:][:min(width, c.Cols-j)])
	}
}

func tile(depth int, alpha float64, a, b, c []float64, stride int) {
	if inUse != plain {
		vectorTile(depth, alpha, &a[0], &b[0], &c[0], stride)
		return
	}
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	for step := range depth {
		x, y := (*[2]float64)(a[2*step:]), (*[4]float64)(b[4*step:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[0]*y[1], s2+x[0]*y[2], s3+x[0]*y[3]
		t0, t1, t2, t3 = t0+x[1]*y[0], t1+x[1]*y[1], t2+x[1]*y[2], t3+x[1]*y[3]
	}
	for j, sum := range [...]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
		c[j/4*stride+j%4] += alpha * sum
	}
}

func addSmallProduct(c blas64.General, alpha float64, a, b View) {
	for i := range c.Rows {
		row := c.Data[i*c.Stride:][:c.Cols]
		for k := range a.Cols {
			factor, at := alpha*a.Data[i*a.Down+k*a.Across], k*b.Down
			for j := range row {
				row[j] += factor * b.Data[at]
				at += b.Across
			}
		}
	}
}

// Gonum's blocked factorisations spend their time in its matrix product, so they get this one.
func init() { blas64.Use(fasterBLAS{}) }

type fasterBLAS struct{ gonum.Implementation }

func (fasterBLAS) Dgemm(
	tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int,
) {
	view := func(t blas.Transpose, rows, cols, stride int, data []float64) View {
		if t == blas.NoTrans {
			return View{rows, cols, stride, 1, data}
		}
		return View{rows, cols, 1, stride, data}
	}
	if m == 0 || n == 0 {
		return
	}
	for i := 0; i < m && beta != 1; i++ {
		if row := c[i*ldc:][:n]; beta == 0 {
			clear(row) // even if it holds NaN
		} else {
			gonum.Implementation{}.Dscal(n, beta, row, 1)
		}
	}
	AddProduct(blas64.General{Rows: m, Cols: n, Stride: ldc, Data: c}, alpha, view(tA, m, k, lda, a),
		view(tB, k, n, ldb, b))
}
