/// Breaks `text` between words, into at least one line. A line grows for as long as it `fits`. `begin` makes the
/// start of a line from its number and its first word.
pub fn wrap(text: &str, fits: impl Fn(&str) -> bool, begin: impl Fn(usize, &str) -> String) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if fits(&format!("{line} {word}")) => *line += &format!(" {word}"),
            _ => lines.push(begin(lines.len(), word)),
        }
    }
    lines
}
