// Starling finds the minimum or maximum of a formula, a fit or an outside
// program with particle swarms. See "starling help".
package main

import (
	"context"
	"os"

	"github.com/starling-pso/starling/internal/cli"
	"github.com/starling-pso/starling/internal/headroom"
)

func main() {
	headroom.Enable()
	os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
