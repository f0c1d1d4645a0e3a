module example.com/sinh-arcsinh

go 1.26.8

require github.com/synthlik/synthlik v0.0.0

replace github.com/synthlik/synthlik => ../..
