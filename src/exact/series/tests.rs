use super::*;

const H: Symbol = Symbol::Parameter(0);

fn near(side: Sign) -> Near<'static> {
    Near { symbol: H, side, sign: &|value| value.is_constant().then(|| value.constant_sign())? }
}

fn cut(value: &Value, order: u32) -> Option<Value> {
    near(Sign::Greater).truncated(value, order)
}

fn polynomial(coefficients: &[(i64, i64)]) -> Value {
    let number = |&(above, below): &(i64, i64)| Value::from(Rational::new(above, below));
    Value::from(H).plug_into(&coefficients.iter().map(number).collect::<Vec<_>>())
}

#[test]
fn elementary_functions_have_their_taylor_series() {
    let (h, shifted) = (Value::from(H), polynomial(&[(1, 1), (1, 1)]));
    for (value, expected) in [
        (shifted.sqrt().unwrap(), [(1, 1), (1, 2), (-1, 8), (1, 16)]),
        (shifted.log().unwrap(), [(0, 1), (1, 1), (-1, 2), (1, 3)]),
        (h.exp(), [(1, 1), (1, 1), (1, 2), (1, 6)]),
        (h.atan(), [(0, 1), (1, 1), (0, 1), (-1, 3)]),
        (h.cos_sin().1.over(&h.cos_sin().0).unwrap(), [(0, 1), (1, 1), (0, 1), (1, 3)]),
        (h.over(&(&h.exp() - &Value::ONE)).unwrap(), [(1, 1), (-1, 2), (1, 12), (0, 1)]),
    ] {
        assert_eq!(cut(&value, 3), Some(polynomial(&expected)), "{value:?}");
    }
}

#[test]
fn orders_may_be_negative_or_fractional() {
    let (h, root) = (Value::from(H), Value::from(H).sqrt().unwrap());
    let cosecant = Value::ONE.over(&h.cos_sin().1).unwrap();
    assert_eq!(cut(&cosecant, 1), polynomial(&[(1, 1), (0, 1), (1, 6)]).over(&h));
    assert_eq!(near(Sign::Less).limit(&cosecant), Tendency::Infinite(Sign::Less));
    // acos(1 - h) = √(2h)·(1 + h/12 + …)
    let angle = (&Value::ONE - &h).acos().unwrap();
    let expected = &(&Value::from(2).sqrt().unwrap() * &root) * &polynomial(&[(1, 1), (1, 12)]);
    assert_eq!(cut(&angle, 2), Some(expected));
}

#[test]
fn limits_look_past_cancellation_and_singularities() {
    let (h, above) = (Value::from(H), near(Sign::Greater));
    let (inverse, log) = (h.powi(-1).unwrap(), h.log().unwrap());
    let flat = (&h - &h.cos_sin().1).over(&h.powi(3).unwrap()).unwrap();
    assert_eq!(above.limit(&flat), Tendency::To(Rational::new(1, 6).into()));
    assert_eq!(above.limit(&(&h * &log)), Tendency::To(Value::ZERO));
    assert_eq!(above.limit(&log), Tendency::Infinite(Sign::Less));
    assert_eq!(above.limit(&(&(-&inverse).exp() * &inverse)), Tendency::To(Value::ZERO));
    assert_eq!(above.limit(&inverse.cos_sin().1), Tendency::Unknown);
    assert_eq!(above.limit(&inverse.atan()), Tendency::To(Value::pi().scaled(&Rational::HALF)));
}

#[test]
fn a_simple_root_is_expanded_and_a_double_one_is_not() {
    // x⁵ + x = h gives x = h - h⁵ + …
    let quintic = |linear: Value| {
        Value::root(&[-&Value::from(H), linear, 0.into(), 0.into(), 0.into(), 1.into()], 0)
    };
    let expected = polynomial(&[(0, 1), (1, 1), (0, 1), (0, 1), (0, 1), (-1, 1)]);
    assert_eq!(cut(&quintic(Value::ONE), 5), Some(expected));
    assert_eq!(cut(&quintic(H.into()), 1), None);
}

#[test]
fn a_jump_has_a_limit_on_each_side() {
    let floor = polynomial(&[(2, 1), (1, 1)]).floor();
    assert_eq!(near(Sign::Less).limit(&floor), Tendency::To(Value::ONE));
    assert_eq!(near(Sign::Greater).limit(&floor), Tendency::To(2.into()));
    assert_eq!(near(Sign::Less).truncated(&Value::from(H).abs(), 1), Some(-&Value::from(H)));
}
