package wgsl

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/gpu"
)

// form is the WGSL type that holds a value.
type form uint8

const (
	wide   form = iota // u32: the bits of any float32; see shaders/wide.wgsl
	finite             // f32, known never to be infinite or NaN
	truth              // bool
)

// spelling is an operation on finite operands with a finite result, where that
// is cheaper, and on wide ones. $a and $b stand for the operands.
type spelling struct{ finite, wide string }

var spellings = map[formula.Op]spelling{
	formula.OpNeg:       {"-$a", "wide_neg($a)"},
	formula.OpAbs:       {"abs($a)", "size_of($a)"},
	formula.OpSign:      {"sign($a)", "wide_sign($a)"},
	formula.OpSqrt:      {"root($a)", "wide_sqrt($a)"},
	formula.OpCbrt:      {"", "wide_cbrt($a)"},
	formula.OpExp:       {"exponential($a)", "wide_exp($a)"},
	formula.OpExp2:      {"power_of_two($a)", "wide_exp2($a)"},
	formula.OpExpm1:     {"", "wide_expm1($a)"},
	formula.OpLog:       {"logarithm($a)", "wide_log($a)"},
	formula.OpLog1p:     {"", "wide_log1p($a)"},
	formula.OpLog2:      {"", "wide_log2($a)"},
	formula.OpLog10:     {"", "wide_log10($a)"},
	formula.OpSin:       {"sine($a)", "wide_sin($a)"},
	formula.OpCos:       {"cosine($a)", "wide_cos($a)"},
	formula.OpSinTurns:  {"sine_turns($a)", "wide_sin_turns($a)"},
	formula.OpCosTurns:  {"cosine_turns($a)", "wide_cos_turns($a)"},
	formula.OpTan:       {"", "wide_tan($a)"},
	formula.OpAsin:      {"", "wide_asin($a)"},
	formula.OpAcos:      {"", "wide_acos($a)"},
	formula.OpAtan:      {"", "wide_atan($a)"},
	formula.OpSinh:      {"", "wide_sinh($a)"},
	formula.OpCosh:      {"", "wide_cosh($a)"},
	formula.OpTanh:      {"", "wide_tanh($a)"},
	formula.OpErf:       {"", "wide_erf($a)"},
	formula.OpFloor:     {"floor($a)", "wide_floor($a)"},
	formula.OpCeil:      {"ceil($a)", "wide_ceil($a)"},
	formula.OpRound:     {"round_away($a)", "wide_round($a)"},
	formula.OpAdd:       {"$a + $b", "wide_add($a, $b)"},
	formula.OpSub:       {"$a - $b", "wide_sub($a, $b)"},
	formula.OpMul:       {"$a * $b", "wide_mul($a, $b)"},
	formula.OpDiv:       {"quotient($a, $b)", "wide_div($a, $b)"},
	formula.OpMod:       {"", "wide_mod($a, $b)"},
	formula.OpPow:       {"", "wide_pow($a, $b)"},
	formula.OpAtan2:     {"", "wide_atan2($a, $b)"},
	formula.OpHypot:     {"", "wide_hypot($a, $b)"},
	formula.OpMin:       {"min($a, $b)", "wide_min($a, $b)"},
	formula.OpMax:       {"max($a, $b)", "wide_max($a, $b)"},
	formula.OpLess:      {"$a < $b", "wide_less($a, $b)"},
	formula.OpLessEqual: {"$a <= $b", "wide_less_equal($a, $b)"},
	formula.OpEqual:     {"$a == $b", "wide_equal($a, $b)"},
	formula.OpNotEqual:  {"$a != $b", "!wide_equal($a, $b)"},
}

var foldNames = map[formula.Op]string{
	formula.OpAdd: "FOLD_SUM", formula.OpMul: "FOLD_PRODUCT", formula.OpMin: "FOLD_MIN", formula.OpMax: "FOLD_MAX",
}

// dialect implements gpu.Dialect.
type dialect struct{ forms []form }

func newDialect(request *gpu.Request, program *formula.Program) *dialect {
	d := &dialect{forms: make([]form, program.Values)}
	for value, span := range analyze(request, program) {
		if span.isFinite() {
			d.forms[value] = finite
		}
	}
	formula.Walk(program.Body, func(in *formula.Instr) {
		if in.Op.IsCondition() {
			d.forms[in.Dst] = truth
		}
	})
	return d
}

// term is an expression and its type.
type term struct {
	text string
	form form
}

func (t term) as(wanted form) string {
	switch {
	case t.form == wanted:
		return t.text
	case t.form == truth:
		return term{"f32(" + t.text + ")", finite}.as(wanted)
	case wanted == truth:
		return "(size_of(" + t.as(wide) + ") != 0u)"
	case wanted == wide:
		return "bits(" + t.text + ")"
	}
	return "num(" + t.text + ")"
}

func (d *dialect) value(v formula.Value) term { return term{gpu.ValueName(v), d.forms[v]} }

func (d *dialect) assign(v formula.Value, t term) string {
	return gpu.ValueName(v) + " = " + t.as(d.forms[v]) + ";"
}

func (d *dialect) Statement(in *formula.Instr, index string) string {
	switch in.Op {
	case formula.OpLookup:
		return fmt.Sprintf("let %s = lookups[%s];", gpu.CounterName(in.Counter), index)
	case formula.OpOutput:
		return fmt.Sprintf("outputs[%s] = %s;", index, d.value(in.Args[0]).as(wide))
	case formula.OpFold:
		return d.fold(formula.Accumulator{Value: in.Dst, Fold: in.Fold}, d.value(in.Args[0]))
	default:
		return "let " + d.assign(in.Dst, d.expression(in, index))
	}
}

func (d *dialect) expression(in *formula.Instr, index string) term {
	arg := func(i int) term { return d.value(in.Args[min(i, in.Op.Arity()-1)]) }
	switch in.Op {
	case formula.OpConst:
		return constant(in.Const)
	case formula.OpVar:
		return term{"input(" + index + ")", wide}
	case formula.OpTrial:
		return term{"trial_input(" + index + ")", wide}
	case formula.OpData:
		return term{"tables[" + index + "]", wide}
	case formula.OpIndex:
		return term{"f32(" + index + ")", finite}
	case formula.OpNot:
		return term{"!" + arg(0).as(truth), truth}
	case formula.OpAnd:
		return term{arg(0).as(truth) + " & " + arg(1).as(truth), truth}
	case formula.OpOr:
		return term{arg(0).as(truth) + " | " + arg(1).as(truth), truth}
	case formula.OpSelect:
		result := d.forms[in.Dst]
		return term{fmt.Sprintf("select(%s, %s, %s)", arg(2).as(result), arg(1).as(result), arg(0).as(truth)), result}
	default:
		return apply(in.Op, d.forms[in.Dst], arg(0), arg(1))
	}
}

// apply spells arithmetic or a comparison whose result has the given form.
func apply(op formula.Op, result form, a, b term) term {
	text, operands := spellings[op].finite, finite
	if text == "" || result == wide || a.form == wide || b.form == wide {
		text, operands = spellings[op].wide, wide
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, "$a", a.as(operands)), "$b", b.as(operands))
	if op.IsCondition() {
		return term{text, truth}
	}
	return term{text, operands}
}

func constant(x float64) term {
	rounded := float32(x)
	if size := math.Abs(float64(rounded)); size == 0 || size >= leastNormal && size <= mostFinite {
		return term{strconv.FormatFloat(float64(rounded), 'e', 8, 32) + "f", finite}
	}
	return term{fmt.Sprintf("%#xu", math.Float32bits(rounded)), wide}
}

func (d *dialect) fold(acc formula.Accumulator, t term) string {
	return d.assign(acc.Value, apply(acc.Fold, d.forms[acc.Value], d.value(acc.Value), t))
}

func (d *dialect) Declare(acc formula.Accumulator) string {
	return "var " + d.assign(acc.Value, constant(acc.Fold.Identity()))
}

func (d *dialect) For(counter, from, to, step string) string {
	return fmt.Sprintf("for (var %[1]s = %[2]s; %[1]s < %[3]s; %[1]s += %[4]s)", counter, from, to, step)
}

func (d *dialect) Combine(acc formula.Accumulator) string {
	how := foldNames[acc.Fold]
	if acc.Fold == formula.OpAdd && d.forms[acc.Value] == finite {
		how = "FOLD_FINITE_SUM"
	}
	return d.assign(acc.Value, term{fmt.Sprintf("team_fold(%s, %s)", how, d.value(acc.Value).as(wide)), wide})
}

func (d *dialect) Publish(acc formula.Accumulator, number int) string {
	return fmt.Sprintf("store_partial(%du, %s);", number, d.value(acc.Value).as(wide))
}

func (d *dialect) Absorb(acc formula.Accumulator, number int, part string) string {
	partial := term{fmt.Sprintf("load_partial(%du, %s)", number, part), wide}
	return d.fold(acc, term{partial.as(d.forms[acc.Value]), d.forms[acc.Value]})
}
