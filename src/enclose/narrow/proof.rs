//! Proofs that a box holds exactly one solution, or at most one.

use inari::Interval;

use super::boxes::{any_has_shrunk, centre, is_subset, meet, point, widen, widest};
use super::linear::Linearisation;
use super::problem::{Problem, Rule};
use super::system::{Kind, SolutionBox};

pub enum Verdict {
    Empty,
    /// A `Unique` or `AtMostOne` box that holds every solution of the examined one.
    Isolated(SolutionBox),
    Unknown,
}

/// The only root in `region` of a square block of the equations.
struct Root {
    region: Vec<Interval>,
    enclosure: Vec<Interval>,
    /// Whether the other equations, if any, hold all over the region.
    solves_all: bool,
}

/// Examines a box through a slightly larger one, so that a root on its face is proved too.
pub fn certify(
    problem: &Problem,
    domain: &[Interval],
    values: &[Interval],
    cancelled: &dyn Fn() -> bool,
) -> Verdict {
    let Some(root) = isolate(problem, values, cancelled) else { return Verdict::Unknown };
    // Only an exact value can settle a surplus equation, or a bound that the root lies on.
    let exact = pin_round_values(&root.enclosure, domain)
        .and_then(|pinned| isolate(problem, &pinned, cancelled))
        .filter(|exact| exact.solves_all && is_subset(&exact.enclosure, &root.region));
    let root = exact.unwrap_or(root);
    if is_solution(problem, domain, &root) {
        return Verdict::Isolated(SolutionBox { values: root.enclosure, kind: Kind::Unique });
    }
    // Narrowing may have fixed a variable, and so left the others with an equation too many.
    if !root.solves_all && values.iter().any(|x| x.is_singleton()) {
        let loosened: Vec<_> = values.iter().map(|&x| widen(x, f64::MIN_POSITIVE)).collect();
        if let Some(root) = isolate(problem, &loosened, cancelled)
            && is_solution(problem, domain, &root)
        {
            return Verdict::Isolated(SolutionBox { values: root.enclosure, kind: Kind::Unique });
        }
    }
    let shared = root.enclosure.iter().zip(values).map(|(&x, &y)| meet(x, y));
    let Some(mut values) = shared.collect::<Option<Vec<_>>>() else { return Verdict::Empty };
    match problem.propagate(&mut values, 0.1) {
        Some(_) => Verdict::Isolated(SolutionBox { values, kind: Kind::AtMostOne }),
        None => Verdict::Empty,
    }
}

/// Fixes the variables that the equations leave free, and proves a root in the others.
pub fn has_solution_near(problem: &Problem, domain: &[Interval], near: &[Interval]) -> bool {
    let linearisation = Linearisation::new(&open_equations(problem, near), near);
    let mut values: Vec<_> = near.iter().map(|&x| point(centre(x))).collect();
    for combination in linearisation.precondition() {
        let index = linearisation.free[combination.pivot];
        values[index] = near[index];
    }
    problem.propagate(&mut values, 0.1).is_some()
        && isolate(problem, &values, &|| false)
            .is_some_and(|root| is_solution(problem, domain, &root))
}

pub fn sharpen(
    problem: &Problem,
    values: &mut Vec<Interval>,
    residuals: impl Fn(&[f64]) -> Option<Vec<Interval>>,
) {
    let rules: Vec<_> = problem.rules.iter().collect();
    for _ in 0..4 {
        let mut linearisation = Linearisation::new(&rules, values);
        let middle: Vec<_> = values.iter().map(|&x| centre(x)).collect();
        let residuals = residuals(&middle).filter(|all| all.len() == linearisation.rows.len());
        let Some(residuals) = residuals else { return };
        for (row, residual) in linearisation.rows.iter_mut().zip(residuals) {
            row.at_centre = residual;
        }
        let mut next = values.clone();
        if linearisation.newton(&mut next).is_none() || !any_has_shrunk(values, &next, 0.5) {
            return;
        }
        *values = next;
    }
}

fn is_solution(problem: &Problem, domain: &[Interval], root: &Root) -> bool {
    root.solves_all
        && is_subset(&root.enclosure, domain)
        && problem.open_rules(&root.enclosure).iter().all(|rule| rule.is_equation())
}

fn open_equations<'a>(problem: &'a Problem, values: &[Interval]) -> Vec<&'a Rule> {
    let mut slots = Vec::new();
    let equations = problem.rules.iter().filter(|rule| rule.is_equation());
    equations.filter(|rule| !rule.holds(values, &mut slots)).collect()
}

/// Inflates a box until the Krawczyk operator maps it into its interior. Points stay points.
fn isolate(problem: &Problem, values: &[Interval], cancelled: &dyn Fn() -> bool) -> Option<Root> {
    let free: Vec<_> = (0..values.len()).filter(|&index| !values[index].is_singleton()).collect();
    let mut region = values.to_vec();
    for attempt in (0..8).take_while(|_| !cancelled()) {
        // A side far narrower than the others may never catch up with the errors that they cause.
        let least = if attempt < 5 { 1e-290 } else { 0.1 * widest(&region) };
        for &index in &free {
            let x = region[index].convex_hull(values[index]);
            region[index] = widen(x, 0.25 * x.wid() + 4.0 * f64::EPSILON * x.mag() + least);
        }
        if !region.iter().all(|x| x.is_common_interval()) {
            return None;
        }
        let equations = open_equations(problem, &region);
        let image = Linearisation::new(&equations, &region).krawczyk(&region)?;
        if free.iter().all(|&index| image[index].interior(region[index])) {
            let solves_all = equations.len() == free.len();
            let enclosure = if solves_all { tighten(&equations, image, cancelled) } else { image };
            return Some(Root { region, enclosure, solves_all });
        }
        region = image;
    }
    None
}

/// Iterates on a box that is known to hold a root of all the equations.
fn tighten(
    equations: &[&Rule],
    mut enclosure: Vec<Interval>,
    cancelled: &dyn Fn() -> bool,
) -> Vec<Interval> {
    for _ in (0..30).take_while(|_| !cancelled()) {
        let Some(image) = Linearisation::new(equations, &enclosure).krawczyk(&enclosure) else {
            break;
        };
        let next: Vec<_> = image.iter().zip(&enclosure).map(|(x, &y)| x.intersection(y)).collect();
        let progress = any_has_shrunk(&enclosure, &next, 0.3);
        enclosure = next;
        if !progress {
            break;
        }
    }
    enclosure
}

/// Guesses that each interval around an end of the domain or a short binary fraction is just that.
fn pin_round_values(enclosure: &[Interval], domain: &[Interval]) -> Option<Vec<Interval>> {
    const GRID: f64 = 65536.0;
    let pin = |(&x, bounds): (&Interval, &Interval)| {
        let guesses = [bounds.inf(), bounds.sup(), (x.mid() * GRID).round() / GRID];
        guesses.into_iter().find(|&guess| x.contains(guess)).map_or(x, point)
    };
    let pinned: Vec<_> = enclosure.iter().zip(domain).map(pin).collect();
    (pinned != enclosure).then_some(pinned)
}
