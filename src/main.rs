fn main() -> std::process::ExitCode {
    faultfarm::Farm::new().main()
}
