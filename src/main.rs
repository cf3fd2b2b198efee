fn main() -> std::process::ExitCode {
    plutolp_cc::run_command_line()
}
