package cudac

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/gpu"
)

func writeFormulas(text *strings.Builder, r *gpu.Request) {
	if r.Entry == gpu.Cooperate {
		writeFunction(text, r, "objective", r.Trial)
		writeFunction(text, r, "refresh", r.Program)
	} else {
		writeFunction(text, r, "objective", r.Program)
	}
}

// writeFunction declares what gpu.Dialect asks for around the statements.
func writeFunction(text *strings.Builder, r *gpu.Request, name string, program *formula.Program) {
	fmt.Fprintf(text, "\ntemplate <class Point> DEVICE void %s(const Launch &L, const Point &point, Outputs &outputs) {\n", name)
	if r.Team > 1 {
		text.WriteString("    const int team_size = TEAM, team_member = member();\n")
	}
	if r.Sliced {
		text.WriteString("    const int stage = L.p.stage, partials = L.p.partials;\n")
		text.WriteString("    const int first_pass = slice_number(L) * TEAM + member(), pass_step = L.p.slices * TEAM;\n")
	}
	if r.Entry == gpu.Cooperate {
		fmt.Fprintf(text, "    const int %s = point.focus;\n", gpu.CounterName(formula.Focus))
	}
	text.WriteString(gpu.Emit(r, program, dialect{double: r.Double, pragmas: unrolling(r, program)}))
	text.WriteString("}\n")
}

// maxUnrolledWork bounds the size of a formula with all its loops unrolled.
const maxUnrolledWork = 3000

// unrolling returns the pragmas of the loops in which a lone thread reads its
// point, by counter. A point stays in registers only if every index is a
// constant. One in memory needs a few loads in flight: left alone, the compiler
// hoists dozens, and their registers crowd out other warps.
func unrolling(r *gpu.Request, program *formula.Program) map[string]string {
	whole := r.Local && formula.Work(program.Body) <= maxUnrolledWork
	pragmas := map[string]string{}
	formula.Walk(program.Body, func(in *formula.Instr) {
		if in.Loop == nil || r.Team > 1 {
			return
		}
		indexed, nested := false, false
		formula.Walk(in.Loop.Body, func(inner *formula.Instr) {
			indexed = indexed || (inner.Op == formula.OpVar || inner.Op == formula.OpTrial) && len(inner.Index.Terms) > 0
			nested = nested || inner.Loop != nil
		})
		if counter := gpu.CounterName(in.Loop.Counter); indexed && whole {
			pragmas[counter] = "#pragma unroll\n"
		} else if indexed && !nested {
			pragmas[counter] = "#pragma unroll 4\n"
		}
	})
	return pragmas
}

// dialect is the gpu.Dialect of CUDA C.
type dialect struct {
	double  bool
	pragmas map[string]string
}

// spellings has a %s for each operand. CUDA overloads its functions on float and double.
var spellings = [...]string{
	formula.OpNeg: "-%s", formula.OpAbs: "fabs(%s)", formula.OpSign: "sign_of(%s)",
	formula.OpSqrt: "sqrt(%s)", formula.OpCbrt: "cbrt(%s)", formula.OpExp: "exp(%s)", formula.OpExp2: "exp2(%s)", formula.OpExpm1: "expm1(%s)",
	formula.OpLog: "log(%s)", formula.OpLog1p: "log1p(%s)", formula.OpLog2: "log2(%s)", formula.OpLog10: "log10(%s)",
	formula.OpSin: "sin(%s)", formula.OpCos: "cos(%s)", formula.OpTan: "tan(%s)",
	formula.OpSinTurns: "sin_turns(%s)", formula.OpCosTurns: "cos_turns(%s)",
	formula.OpAsin: "asin(%s)", formula.OpAcos: "acos(%s)", formula.OpAtan: "atan(%s)",
	formula.OpSinh: "sinh(%s)", formula.OpCosh: "cosh(%s)", formula.OpTanh: "tanh(%s)", formula.OpErf: "erf(%s)",
	formula.OpFloor: "floor(%s)", formula.OpCeil: "ceil(%s)", formula.OpRound: "round(%s)", formula.OpNot: "!%s",

	formula.OpAdd: "%s + %s", formula.OpSub: "%s - %s", formula.OpMul: "%s * %s", formula.OpDiv: "%s / %s",
	formula.OpMod: "modulo(%s, %s)", formula.OpPow: "pow(%s, %s)", formula.OpAtan2: "atan2(%s, %s)", formula.OpHypot: "hypot(%s, %s)",
	formula.OpMin: "Least()(%s, %s)", formula.OpMax: "Most()(%s, %s)",
	formula.OpLess: "%s < %s", formula.OpLessEqual: "%s <= %s", formula.OpEqual: "%s == %s", formula.OpNotEqual: "%s != %s",
	formula.OpAnd: "%s && %s", formula.OpOr: "%s || %s",

	formula.OpSelect: "%s ? %s : %s",
}

var folds = [...]string{formula.OpAdd: "Sum()", formula.OpMul: "Product()", formula.OpMin: "Least()", formula.OpMax: "Most()"}

func (d dialect) Statement(in *formula.Instr, index string) string {
	switch in.Op {
	case formula.OpLookup:
		return fmt.Sprintf("const int %s = __ldg(&L.lookups[%s]);", gpu.CounterName(in.Counter), index)
	case formula.OpOutput:
		return fmt.Sprintf("outputs.at[%s] = %s;", index, gpu.ValueName(in.Args[0]))
	case formula.OpFold:
		return foldInto(formula.Accumulator{Value: in.Dst, Fold: in.Fold}, gpu.ValueName(in.Args[0]))
	}
	kind := "real"
	if in.Op.IsCondition() {
		kind = "bool"
	}
	return fmt.Sprintf("const %s %s = %s;", kind, gpu.ValueName(in.Dst), d.expression(in, index))
}

func (d dialect) expression(in *formula.Instr, index string) string {
	switch in.Op {
	case formula.OpConst:
		return d.literal(in.Const)
	case formula.OpVar:
		return "point.input(" + index + ")"
	case formula.OpTrial:
		return "point.trial_input(" + index + ")"
	case formula.OpData:
		return "__ldg(&L.tables[" + index + "])"
	case formula.OpIndex:
		return "real(" + index + ")"
	}
	operands := make([]any, in.Op.Arity())
	for i := range operands {
		operands[i] = gpu.ValueName(in.Args[i])
	}
	return fmt.Sprintf(spellings[in.Op], operands...)
}

// literal is exact, and in float32 never a double: one of those would carry the
// arithmetic around it onto the slow units.
func (d dialect) literal(x float64) string {
	suffix := ""
	if !d.double {
		x, suffix = float64(float32(x)), "f"
	}
	switch {
	case math.IsNaN(x):
		return "real_of(~SIGN)"
	case math.IsInf(x, 1):
		return "real_of(INF)"
	case math.IsInf(x, -1):
		return "real_of(INF | SIGN)"
	}
	return strconv.FormatFloat(x, 'x', -1, 64) + suffix
}

func foldInto(acc formula.Accumulator, term string) string {
	name := gpu.ValueName(acc.Value)
	return name + " = " + fmt.Sprintf(spellings[acc.Fold], name, term) + ";"
}

func (d dialect) Declare(acc formula.Accumulator) string {
	return fmt.Sprintf("real %s = %s;", gpu.ValueName(acc.Value), d.literal(acc.Fold.Identity()))
}

func (d dialect) For(counter, from, to, step string) string {
	return d.pragmas[counter] + fmt.Sprintf("for (int %[1]s = %[2]s; %[1]s < %[3]s; %[1]s += %[4]s)", counter, from, to, step)
}

func (dialect) Combine(acc formula.Accumulator) string {
	return fmt.Sprintf("%[1]s = reduce<TEAM>(%[1]s, %[2]s);", gpu.ValueName(acc.Value), folds[acc.Fold])
}

func (dialect) Publish(acc formula.Accumulator, number int) string {
	return fmt.Sprintf("if (team_member == 0) point.partial(%d, slice_number(L)) = bits_of(%s);", number, gpu.ValueName(acc.Value))
}

func (dialect) Absorb(acc formula.Accumulator, number int, part string) string {
	return foldInto(acc, fmt.Sprintf("real_of(point.partial(%d, %s))", number, part))
}
