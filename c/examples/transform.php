<?php
// php transform.php PROGRAM INPUT [NAME VALUE]...: runs a stylesheet, a query or a bytecode file
// through PHP's FFI. libxylon.so must be where the dynamic linker looks.

declare(strict_types=1);

// FFI has no preprocessor, so what is meant for C++ and the directives are taken out.
$header = file_get_contents(__DIR__ . '/../include/xylon.h');
$declarations = preg_replace(['/^#ifdef __cplusplus$.*?^#endif/ms', '/^#.*/m'], '', $header);
$xylon = FFI::cdef($declarations, 'libxylon.so');

$error = $xylon->new('xylon_error *');
$engine = $xylon->xylon_engine_new();
$compiler = $xylon->xylon_compiler_new($engine, FFI::addr($error));
$program = $xylon->xylon_compile_file($compiler, $argv[1], FFI::addr($error));
$input = $xylon->xylon_parse_file($engine, $argv[2], FFI::addr($error));
$run = $xylon->xylon_run_new($program, FFI::addr($error));
$xylon->xylon_run_set_document($run, $input, FFI::addr($error));
foreach (array_chunk(array_slice($argv, 3), 2) as [$name, $value]) {
    $xylon->xylon_run_set_param_text($run, $name, $value, FFI::addr($error));
}
$result = $xylon->xylon_run_to_buffer($run, FFI::addr($error));
if ($result === null) {
    fwrite(STDERR, $xylon->xylon_error_summary($error) . "\n");
} else {
    echo FFI::string($xylon->xylon_buffer_data($result), $xylon->xylon_buffer_length($result));
}

$status = $xylon->xylon_error_status($error);
$xylon->xylon_error_free($error);
$xylon->xylon_buffer_free($result);
$xylon->xylon_run_free($run);
$xylon->xylon_document_free($input);
$xylon->xylon_program_free($program);
$xylon->xylon_compiler_free($compiler);
$xylon->xylon_engine_free($engine);
exit($status);
