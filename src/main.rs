//! The `pfcsim` command.

fn main() -> std::process::ExitCode {
    pfcsim_cli::main(std::env::args_os()).into()
}
