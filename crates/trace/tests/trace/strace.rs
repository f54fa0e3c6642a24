use crate::harness::*;

#[test]
fn offsets_think_times_and_the_end_of_a_file_are_followed() {
    let trace = open(include_str!("../../workloads/samples/tiny.strace"));
    assert_eq!(
        listing(&trace),
        ["R /data/in.dat:0+2", "W /data/out.dat:0+1", "R /data/in.dat:2+1", "R /data/in.dat:0+2"]
    );
    assert_eq!(think_us(&trace), [0, 1000, 20, 1000]);
    // The short read showed where the file ends.
    assert_eq!(requests(&trace)[3].volume_blocks, 3);
    let info = trace.info();
    assert!(info.has_files && info.has_think_times && info.has_processes && !info.timed_by_default);
}

#[test]
fn duplicates_and_children_share_a_position_and_a_new_open_does_not() {
    let trace = open(
        r#"1 open("/a", O_RDONLY) = 3
1 dup2(3, 7) = 7
1 fcntl(3, F_DUPFD_CLOEXEC, 10) = 10
1 read(7, ""..., 4096) = 4096
1 clone(child_stack=NULL, flags=SIGCHLD) = 2
2 read(10, ""..., 4096) = 4096
2 close(3) = 0
1 read(3, ""..., 4096) = 4096
1 open("/a", O_RDONLY) = 4
1 read(4, ""..., 4096) = 4096
1 lseek(4, 40960, SEEK_SET) = 40960
1 pread64(4, ""..., 1, 81920) = 1
1 readv(4, [{iov_base="a,b)\"", iov_len=9}], 1) = 9
"#,
    );
    assert_eq!(listing(&trace), ["R /a:0+1", "R /a:1+1", "R /a:2+1", "R /a:0+1", "R /a:20+1", "R /a:10+1"]);
}

#[test]
fn a_child_that_runs_before_its_fork_returns_inherits_from_the_right_parent() {
    let trace = open(
        r#"1 open("/a", O_RDONLY) = 3
2 open("/b", O_RDONLY) = 3
2 lseek(3, 8192, SEEK_SET) = 8192
1 vfork( <unfinished ...>
2 vfork( <unfinished ...>
4 open("/c", O_RDONLY) = 4
2 <... vfork resumed>) = 4
4 read(3,  <unfinished ...>
5 read(3, ""..., 10) = 10
4 <... read resumed>""..., 10) = 10
4 read(4, ""..., 10) = 10
"#,
    );
    assert_eq!(listing(&trace), ["R /a:0+1", "R /b:2+1", "R /c:0+1"]);
}

#[test]
fn threads_share_descriptors() {
    let trace = open(
        r#"1 clone3({flags=CLONE_VM|CLONE_FILES|CLONE_THREAD} => {parent_tid=[2]}, 88) = 2
2 open("/a", O_RDONLY) = 3
1 read(3, ""..., 1) = 1
"#,
    );
    assert_eq!(listing(&trace), ["R /a:0+1"]);
}

#[test]
fn failures_signals_pipes_sockets_and_kernel_files_are_not_requests() {
    let trace = open(
        r#"1 read(3</a (1), b>, 0x7ffd, 10) = -1 EINTR (Interrupted system call)
1 --- SIGCHLD {si_signo=SIGCHLD} ---
1 read(4<pipe:[45194]>, ""..., 10) = 10
1 write(5<TCP:[10.0.0.1:22->10.0.0.2:5]>, ""..., 10) = 10
1 read(6</proc/self/maps>, ""..., 10) = 10
1 write(1</dev/null<char 1:3>>, ""..., 10) = 10
1 read(3</a (1), b>, ""..., 10) = 10
"#,
    );
    assert_eq!(listing(&trace), ["R /a (1), b:0+1"]);
    assert_has(notices(&trace), "position was taken as 0: 1");
}

#[test]
fn copies_read_and_write_and_appends_go_to_the_end() {
    let trace = open(
        r#"openat(AT_FDCWD, "in", O_RDONLY) = 3
openat(AT_FDCWD, "log", O_WRONLY|O_APPEND) = 4
newfstatat(4, "", {st_mode=S_IFREG|0644, st_size=40960, ...}, AT_EMPTY_PATH) = 0
copy_file_range(3, NULL, 4, NULL, 99999, 0) = 8192
sendfile(4, 3, [4096] => [4097], 1) = 1
"#,
    );
    assert_eq!(listing(&trace), ["R in:0+2", "W log:10+2", "R in:1+1", "W log:12+1"]);
}

#[test]
fn output_from_a_terminal_reads_too() {
    let trace = open(
        r#"23:59:59.900000 open("/a", O_RDONLY) = 3
23:59:59.950000 read(3, ""..., 4096) = 4096
23:59:59.960000 clone(child_stack=NULL, flags=SIGCHLDstrace: Process 8 attached
, child_tidptr=0x7f) = 8
[pid     7] 00:00:00.050000 read(3, ""..., 4096) = 4096
[pid     8] 00:00:00.060000 read(3, ""..., 4096) = 4096
[pid     8] 00:00:00.070000 +++ exited with 0 +++
00:00:00.080000 read(3, ""..., 4096) = 4096
"#,
    );
    assert_eq!(listing(&trace), ["R /a:0+1", "R /a:1+1", "R /a:2+1", "R /a:3+1"]);
    assert_eq!(think_us(&trace), [0, 100_000, 10_000, 20_000]);
}

#[test]
fn a_call_cut_short_is_an_error() {
    assert_has(error("1 open(\"/a\", O_RDONLY) = 3\n1 read(3, \"\"..., 40"), "t:2: the call has no result");
}
