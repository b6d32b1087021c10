use hydla::engine::*;
use hydla::report::decimal::interval_json;
use serde_json::json;

fn main() {
    let mut args: Vec<String> = std::env::args().skip(1).collect();
    let file = args.remove(0);
    let mut source = hydla::syntax::Source::decode(&file, &std::fs::read(&file).unwrap()).unwrap();
    let model = hydla::model::load(&mut source, &Default::default()).unwrap_or_else(|errors| {
        errors.iter().for_each(|e| eprintln!("{}", e.render(&source, false)));
        std::process::exit(2)
    });
    let mut words = model.directives.options.iter().cloned().chain(args).flat_map(|w| {
        if w.len() > 2 && (w.starts_with("-p") || w.starts_with("-t")) {
            vec![w[..2].to_owned(), w[2..].to_owned()]
        } else {
            vec![w]
        }
    });
    let (mut options, mut format) = (Options::default(), String::new());
    while let Some(word) = words.next() {
        match word.as_str() {
            "-p" => options.phase_limit = words.next().unwrap().parse().ok(),
            "-t" => {
                options.time_limit = hydla::solve::translate::constant(
                    &hydla::model::constant(&words.next().unwrap()).unwrap().unwrap(),
                )
            }
            "--resolution" => options.resolution = words.next().unwrap().parse().ok(),
            "--format" => format = words.next().unwrap(),
            "--interval" => options.method = hydla::solve::Method::Interval,
            "--timeout" => {
                options.timeout =
                    Some(std::time::Duration::from_secs(words.next().unwrap().parse().unwrap()))
            }
            _ => {}
        }
    }
    let run = simulate(&model, &options, &Control::default()).unwrap();
    let end = |case: &Case| match case.end {
        End::TimeLimit => "time_limit",
        End::PhaseLimit => "phase_limit",
        End::AssertionFailed(_) => "assertion_failed",
        End::Inconsistent(_) => "inconsistent",
        End::Undecided(_) => "undecided",
        _ => "resource_limit",
    };
    match format.as_str() {
        "hydat" => println!("{}", hydla::report::hydat::hydat(&run)),
        "json" => println!(
            "{}",
            json!({"cases": run.cases.iter().map(|case| json!({"end": end(case), "exact": case.is_exact(),
            "box": case.parameters.iter().map(Parameter::quantity).zip(case.region.tight_hull().into_iter().map(interval_json)).collect::<serde_json::Map<_, _>>(),
            "events": case.events().into_iter().map(interval_json).collect::<Vec<_>>(),
            "final": case.final_values().into_iter().map(|(q, v)| (q.show(&case.names).to_string(), interval_json(v))).collect::<serde_json::Map<_, _>>()})).collect::<Vec<_>>()})
        ),
        _ => {
            for case in &run.cases {
                println!(
                    "== {:?} phases={} pieces={} cells={} exact={} {:?} {:?}",
                    case.end,
                    case.phases().len(),
                    case.pieces.len(),
                    case.region.cells().len(),
                    case.is_exact(),
                    case.parameters.iter().map(Parameter::quantity).collect::<Vec<_>>(),
                    case.region.hull()
                );
                if format == "full" {
                    println!("{:?}", case.names);
                    case.region
                        .cells()
                        .iter()
                        .take(6)
                        .for_each(|cell| println!("   {:?}", cell.extents()));
                    case.phases().iter().for_each(|p| {
                        println!(
                            "  {:?} {:?} -> {:?} {:?} {:?}\n      {}",
                            p.kind,
                            p.start,
                            p.end,
                            p.labels.dropped,
                            p.handover,
                            p.values
                                .iter()
                                .map(|(q, v)| format!("{}={v:?}", q.show(&p.names)))
                                .collect::<Vec<_>>()
                                .join("; ")
                        )
                    });
                }
            }
        }
    }
    let ends: Vec<_> = run.cases.iter().map(end).collect();
    std::process::exit(if ends.contains(&"assertion_failed") {
        1
    } else if ends.iter().all(|e| e.ends_with("e_limit") && *e != "resource_limit") {
        0
    } else {
        3
    });
}
