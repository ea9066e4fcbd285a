//! What holds on any host. The comparison with a real processor is among the tests of `faum-x86`.

use faum_x86_float::transcendental::{self, Circular, Constant};
use faum_x86_float::{Class, Env, F80, Format, Operation, Value, exception, x87};

const DEFAULT_CONTROL: u16 = 0x37f;

fn as_double(number: F80) -> f64 {
    f64::from_bits(x87::store(Format::Double, number.value(), &mut Env::x87(DEFAULT_CONTROL)))
}

#[test]
fn transcendental_functions_give_the_known_constants() {
    use std::f64::consts::{FRAC_PI_4, LOG2_10, SQRT_2};
    let (env, one) = (&mut Env::x87(DEFAULT_CONTROL), Value::from_int(1));
    assert_eq!(as_double(transcendental::angle(one, one, env)), FRAC_PI_4);
    assert_eq!(as_double(transcendental::scaled_log2(one, Value::from_int(10), false, env)), LOG2_10);
    let root_less_one = transcendental::exp2_minus_1(Format::Double.decode(0.5f64.to_bits()), env);
    assert_eq!(as_double(x87::arithmetic(Operation::Add, root_less_one.value(), one, env)), SQRT_2);
}

#[test]
fn the_sine_of_pi_shows_the_66_bit_reduction() {
    let env = &mut Env::x87(DEFAULT_CONTROL);
    let pi = transcendental::constant(Constant::Pi, env);
    let sine = transcendental::circular(Circular::Sine, pi.value(), env).unwrap();
    assert_eq!(as_double(sine), -1.0 / 2f64.powi(64));
}

#[test]
fn precision_control_rounds_a_third() {
    for (control, significand) in
        [(0x07f, 0xaaaa_ab00_0000_0000), (0x27f, 0xaaaa_aaaa_aaaa_a800), (0x37f, 0xaaaa_aaaa_aaaa_aaab)]
    {
        let env = &mut Env::x87(control);
        let third = x87::arithmetic(Operation::Divide, Value::from_int(1), Value::from_int(3), env);
        assert_eq!((third, env.flags()), (F80 { significand, sign_exponent: 0x3ffd }, exception::PRECISION));
    }
}

/// Also outside the ranges for which the manual defines a result.
#[test]
fn every_pair_of_edge_values_gives_a_well_formed_result() {
    let exponents = [0, 1, 0x3f00, 0x3ffd, 0x3ffe, 0x3fff, 0x4000, 0x403d, 0x403e, 0x7ffe, 0x7fff];
    let numbers: Vec<Value> = (exponents.iter().flat_map(|&exponent| [exponent, exponent | F80::SIGN]))
        .flat_map(|sign_exponent| {
            [0, 1, 1 << 63, 3 << 62, u64::MAX].map(|significand| F80 { significand, sign_exponent })
        })
        .map(F80::value)
        .collect();
    for (control, &a) in [0x37f, 0xc40].into_iter().flat_map(|control| numbers.iter().map(move |a| (control, a))) {
        for &b in &numbers {
            let env = &mut Env::x87(control);
            let results = [
                transcendental::angle(a, b, env),
                transcendental::scaled_log2(a, b, false, env),
                transcendental::scaled_log2(a, b, true, env),
                transcendental::exp2_minus_1(b, env),
                transcendental::circular(Circular::Tangent, b, env).unwrap_or_default(),
                x87::remainder(a, b, true, env).0,
                x87::scale(a, b, env),
            ];
            let classes = results.map(|result| result.value().class());
            assert!(!classes.contains(&Class::Unsupported) && !classes.contains(&Class::SignallingNan), "{a:?} {b:?}");
        }
    }
}
