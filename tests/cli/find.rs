//! `pfcsim find`.

use std::process::Stdio;

use crate::harness::Scratch;

const STACK: &str = "loop.txt --format blocks --prefetch none --disk fixed:ms=10 --l1-size 1";

/// With ten passes through 300 blocks: a read takes 16.03 ms, or 6.03 ms once L2 holds them all.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("loop.txt", (0..3000).map(|n| format!("{}\n", n % 300)).collect::<String>());
    scratch
}

#[test]
fn the_first_line_is_the_answer_and_its_values_repeat_the_run() {
    let (scratch, find) = (scratch(), format!("find {STACK} --target mean<8ms --vary l2.size=64k..1G"));
    let text = scratch.stdout(&format!("{find} --html curve.html"));
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(
        lines[0],
        "l2.size = 1.19 MiB (304 blocks) is the least that meets mean < 8 ms: mean is 7.03 ms."
    );
    assert_eq!(lines[1], "At l2.size = 1.16 MiB (296 blocks), mean is 16.03 ms.");
    assert!(scratch.files().contains_key("curve-charts/metric-01-mean-against-l2-size.svg"));

    let finding = scratch.json(&find);
    assert!(finding["schema"] == 1 && finding["met"] == true);
    let size = finding["values"]["l2.size"].as_str().unwrap();
    assert_eq!(finding["result"], scratch.json(&format!("run {STACK} --set l2.size={size}")));
}

#[test]
fn standard_input_is_enough_for_every_run() {
    let scratch = scratch();
    let input = Stdio::from(std::fs::File::open(scratch.path().join("loop.txt")).unwrap());
    let find = format!("find {} --target mean<8ms --vary l2.size", STACK.replace("loop.txt", "-"));
    let output = scratch.command(&find).stdin(input).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("(304 blocks)"));
}

#[test]
fn every_kind_of_question_has_a_table_and_a_chart() {
    let cases = [
        ("--vary rate", "It saturates above rate = "),
        ("--vary l1.size,l2.size --target p99<1ms", "No l1.size from 0 to "),
        ("--vary l1.size,l2.size --target mean<50ms --price l1=2,l2=1", "The cheapest pair"),
        ("--vary l1.prefetch.max,l2.prefetch.max --best mean", "read_ahead_kb="),
        ("--vary drives=1..16 --target mean<1s", "drives = 4 is the least in the range"),
    ];
    for (question, answer) in cases {
        let scratch = Scratch::new();
        let text = scratch.stdout(&format!("find --system nfs --limit 1000 {question} --html page.html"));
        assert!(text.lines().next().unwrap().contains(answer), "{question}: {text}");
        assert!(scratch.files().keys().any(|name| name.ends_with(".svg")), "{question}");
    }
}

#[test]
fn a_wrong_question_is_refused_with_its_cause() {
    let cases = [
        ("--vary l2.size", "give --target or --best"),
        ("--vary l2.size --target p99", "a shell needs the quotes"),
        ("--vary l2.size --target p98<1ms", "--target: unknown metric `p98`"),
        ("--vary l2.size --target p99>1ms", "did you mean `p99 < 1 ms`?"),
        ("--vary l2.size --target p99<1GB", "takes a time"),
        ("--vary l2.size --target l2.hit_ratio>90", "such as 90% or 0.9"),
        ("--vary l2.size --target l3.hit_ratio>9%", "there is no L3"),
        ("--vary l2.size --best write_p99", "no write is measured"),
        ("--vary l2.sise --best p99", "did you mean `l2.size`?"),
        ("--vary l2.size=1G..1M --best p99", "below the second"),
        ("--vary l2.size=1G --best p99", "LOW..HIGH"),
        ("--vary l2.size,l2.size --best p99", "given twice"),
        ("--vary policy --best p99", "is no amount"),
        ("--vary prefetch.max --best p99", "unknown parameter `max`"),
        ("--vary speed", "this replay is closed"),
        ("--vary rate,drives --target p99<1ms", "one amount or two sizes"),
        ("--vary l1.size,l2.size --target p99<1ms --price l1=1", "`l2.size` has none"),
        ("--vary rate --price l1=1", "`l1.size` is not varied"),
        ("--vary rate --html loop.txt", "loop.txt"),
    ];
    let scratch = scratch();
    for (question, cause) in cases {
        scratch.refuses(&format!("find {STACK} {question}"), 2, &[cause]);
    }
}
