// Roots, exponentials and logarithms. WGSL's own are too rough near their zeros,
// and undefined outside their domains. The polynomials are Taylor series, cut
// where the next term is below float32's rounding.

const LN2 = 0.6931471805599453;
const LOG2_E = 1.4426950408889634;

// root takes a number from 0 to 2^126. The correction makes whole roots whole.
fn root(x: f32) -> f32 {
    let s = fence(sqrt(max(x, 0x1p-126f)));
    return select(0.0, s + fence(fma(-s, s, x)) * (0.5 / s), x >= 0x1p-126f);
}

fn wide_sqrt(a: u32) -> u32 {
    if size_of(a) == 0u || a == INF { return a; }
    if a > INF { return NAN; }
    let p = unpack(a);
    return pack(root(p.m * f32(1 + (p.e & 1))), p.e >> 1u);
}

fn wide_hypot(a: u32, b: u32) -> u32 {
    if size_of(a) == INF || size_of(b) == INF { return INF; }
    let larger = max(size_of(a), size_of(b));
    if larger == 0u || larger > INF { return larger; }
    let t = num(wide_div(min(size_of(a), size_of(b)), larger));
    return wide_mul(larger, bits(root(1.0 + t * t)));
}

// expm1_near takes |r| up to ln(2)/2.
fn expm1_near(r: f32) -> f32 {
    return r + r * r * (1.0 / 2 + r * (1.0 / 6 + r * (1.0 / 24 + r * (1.0 / 120 + r * (1.0 / 720 + r * (1.0 / 5040))))));
}

// exp_parts takes |x| up to 128. The first piece of ln 2 has nine bits, so that
// its product is exact (Cody and Waite, 1980).
fn exp_parts(x: f32) -> Parts {
    let k = round(x * LOG2_E);
    let r = fence(fence(x - k * 0.693359375) - k * (LN2 - 0.693359375));
    return Parts(1.0 + fence(expm1_near(r)), i32(k));
}

// exponential takes x up to 88.
fn exponential(x: f32) -> f32 {
    let p = exp_parts(max(x, -110.0));
    return num(pack(p.m, p.e));
}

fn wide_exp(a: u32) -> u32 {
    if size_of(a) > INF { return NAN; }
    let p = exp_parts(limited(a, 110.0));
    return pack(p.m, p.e);
}

fn exp2_bits(x: f32) -> u32 {
    let k = round(x);
    return pack(1.0 + fence(expm1_near(fence(x - k) * LN2)), i32(k));
}

// power_of_two takes x up to 127.
fn power_of_two(x: f32) -> f32 { return num(exp2_bits(max(x, -160.0))); }

fn wide_exp2(a: u32) -> u32 {
    if size_of(a) > INF { return NAN; }
    return exp2_bits(limited(a, 160.0));
}

fn wide_expm1(a: u32) -> u32 {
    if size_of(a) < bits(0.34) { return bits(expm1_near(num(a))); }
    return wide_sub(wide_exp(a), ONE);
}

// log1p_near takes f from sqrt(1/2) - 1 to sqrt(2) - 1.
fn log1p_near(f: f32) -> f32 {
    let s = f / (2.0 + f);
    let z = s * s;
    return f - s * (f - z * (2.0 / 3 + z * (2.0 / 5 + z * (2.0 / 7 + z * (2.0 / 9)))));
}

// log_parts returns e and ln(m), for a magnitude m * 2^e with m near 1.
fn log_parts(a: u32) -> vec2<f32> {
    let p = unpack(a);
    let high = p.m > 1.41421356;
    return vec2(f32(p.e + i32(high)), fence(log1p_near(fence(select(p.m, 0.5 * p.m, high) - 1.0))));
}

fn logarithm(x: f32) -> f32 { return dot(log_parts(bits(x)), vec2(LN2, 1.0)); }

// scaled_log weighs the two parts by the logarithms of 2 and e in some base.
fn scaled_log(a: u32, weights: vec2<f32>) -> u32 {
    if size_of(a) == 0u { return INF | SIGN; }
    if a >= INF { return select(NAN, INF, a == INF); }
    return bits(dot(log_parts(a), weights));
}

fn wide_log(a: u32) -> u32 { return scaled_log(a, vec2(LN2, 1.0)); }
fn wide_log2(a: u32) -> u32 { return scaled_log(a, vec2(1.0, LOG2_E)); }
fn wide_log10(a: u32) -> u32 { return scaled_log(a, vec2(0.3010299956639812, 0.4342944819032518)); }

fn wide_log1p(a: u32) -> u32 {
    if size_of(a) < bits(0.29) { return bits(log1p_near(num(a))); }
    return wide_log(wide_add(a, ONE));
}

fn wide_cbrt(a: u32) -> u32 {
    if size_of(a) == 0u || size_of(a) >= INF { return a; }
    let p = unpack(a);
    let third = (p.e + 150) / 3 - 50;
    let m = p.m * f32(1u << u32(p.e - 3 * third));
    let y = exponential(logarithm(m) * (1.0 / 3));
    return pack(y - fence(y * y * y - m) / (3.0 * y * y), third) | (a & SIGN);
}

// whole_power takes |n| below 32. It is exact where the result can be.
fn whole_power(a: u32, n: i32) -> u32 {
    let p = unpack(a);
    let k = abs(n);
    let m2 = p.m * p.m;
    let m4 = m2 * m2;
    let m8 = m4 * m4;
    let low = select(1.0, p.m, (k & 1) != 0) * select(1.0, m2, (k & 2) != 0) * select(1.0, m4, (k & 4) != 0);
    let m = low * select(1.0, m8, (k & 8) != 0) * select(1.0, m8 * m8, (k & 16) != 0);
    return pack(select(m, quotient(1.0, m), n < 0), p.e * n);
}

// real_power raises a magnitude. y is cut in two, so that its product with the
// base's exponent loses nothing.
fn real_power(a: u32, y: f32) -> u32 {
    let p = log_parts(a);
    let rest = p.y * LOG2_E;
    let n = round(y * (p.x + rest));
    if abs(n) > 160.0 { return select(0u, INF, n > 0.0); }
    let high = num(bits(y) & 0xfffff000u);
    let r = fence(high * p.x - n) + fence(y - high) * p.x + y * rest;
    return pack(1.0 + fence(expm1_near(fence(r) * LN2)), i32(n));
}

// wide_pow has the special cases of Go's math.Pow.
fn wide_pow(a: u32, b: u32) -> u32 {
    if size_of(b) == 0u || a == ONE { return ONE; }
    if either_nan(a, b) { return NAN; }
    let y = limited(b, 0x1p40f);
    let whole = y == floor(y) && size_of(b) >= ONE;
    let negative = select(0u, a & SIGN, whole && y != 2.0 * floor(0.5 * y));
    if size_of(a) == 0u || size_of(a) == INF {
        return select(0u, INF, (size_of(a) == INF) == (b < SIGN)) | negative;
    }
    if whole && abs(y) < 32.0 { return whole_power(a, i32(y)) | negative; }
    if !whole && a > SIGN { return NAN; }
    return real_power(a, y) | negative;
}

// hyperbolic returns (e^|a| + way * e^-|a|) / 2.
fn hyperbolic(a: u32, way: f32) -> u32 {
    if size_of(a) > INF { return NAN; }
    let p = exp_parts(limited(size_of(a), 110.0));
    let half = pack(p.m, p.e - 1);
    if p.e > 30 { return half; }
    return bits(num(half) + way * 0.25 / num(half));
}

fn wide_cosh(a: u32) -> u32 { return hyperbolic(a, 1.0); }

fn wide_sinh(a: u32) -> u32 {
    if size_of(a) >= ONE { return hyperbolic(a, -1.0) | (a & SIGN); }
    let x = num(a);
    let z = x * x;
    return bits(x + x * z * (1.0 / 6 + z * (1.0 / 120 + z * (1.0 / 5040 + z * (1.0 / 362880)))));
}

fn wide_tanh(a: u32) -> u32 {
    if size_of(a) > INF { return NAN; }
    let t = num(wide_expm1(bits(2.0 * limited(size_of(a), 10.0))));
    return bits(min(quotient(t, t + 2.0), 1.0)) | (a & SIGN);
}

// From 1 up, wide_erf is formula 7.1.26 of Abramowitz and Stegun.
fn wide_erf(a: u32) -> u32 {
    if size_of(a) > INF { return NAN; }
    let x = limited(size_of(a), 5.0);
    let z = -x * x;
    let tail = 1.0 / 1320 + z * (1.0 / 9360 + z * (1.0 / 75600 + z * (1.0 / 685440 + z * (1.0 / 6894720))));
    let near = 1.1283791670955126 * x * (1.0 + z * (1.0 / 3 + z * (1.0 / 10 + z * (1.0 / 42 + z * (1.0 / 216 + z * tail)))));
    let t = 1.0 / (1.0 + 0.3275911 * x);
    let far = 1.0 - exponential(z) * t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
    return bits(select(far, near, x < 1.0)) | (a & SIGN);
}
