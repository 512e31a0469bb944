/* Lets Windows programs under Wine call a Linux tool. It is copied to TOOL.exe, and runs the shell
 * script TOOL beside it, or else TOOL on the Linux PATH. Wine can start a Linux process, but can
 * neither wait for it nor give it pipes, so streams and status pass through files. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>
#include <winternl.h>

/* A script cannot signal a Windows process, so it exits with this to kill its caller. */
#define KILL_THE_CALLER 222

/* For the shell, with a path on drive Z as Linux names it. */
static void put_quoted(FILE *script, const wchar_t *word) {
    static char text[1 << 17];
    int is_path = !wcsncmp(word, L".\\", 2);
    WideCharToMultiByte(CP_UTF8, 0, word, -1, text, sizeof text, NULL, NULL);
    fputs(" '", script);
    for (char *c = text; *c; c++) {
        if (!strncmp(c, "Z:\\", 3) || !strncmp(c, "Z:/", 3)) c += 2, is_path = 1;
        if (*c == '\'') fputs("'\\''", script);
        else fputc(is_path && *c == '\\' ? '/' : *c, script);
    }
    fputc('\'', script);
}

static void pour(FILE *from, FILE *to) {
    static char block[1 << 16];
    for (size_t count; (count = fread(block, 1, sizeof block, from));) fwrite(block, 1, count, to);
}

static const wchar_t *named(const wchar_t *suffix) {
    static wchar_t name[MAX_PATH];
    static DWORD started;
    started = started ? started : GetTickCount();
    _snwprintf(name, MAX_PATH, L"%ls\\%lu-%lu.%ls", _wgetenv(L"BRIDGE_FOLDER"),
               GetCurrentProcessId(), started, suffix);
    return name;
}

static void pass_on(const wchar_t *suffix, FILE *stream) {
    FILE *file = _wfopen(named(suffix), L"rb");
    pour(file, stream);
    fclose(file);
    _wremove(named(suffix));
}

int wmain(int count, wchar_t **words) {
    wchar_t tool[MAX_PATH], folder[MAX_PATH], line[2 * MAX_PATH];
    for (int stream = 0; stream < 3; stream++) _setmode(stream, _O_BINARY);
    GetModuleFileNameW(NULL, tool, MAX_PATH);
    *wcsrchr(tool, L'.') = 0;
    GetCurrentDirectoryW(MAX_PATH, folder);

    FILE *input = _wfopen(named(L"in"), L"wb");
    if (GetFileType(GetStdHandle(STD_INPUT_HANDLE)) == FILE_TYPE_PIPE) pour(stdin, input);
    fclose(input);

    FILE *script = _wfopen(named(L"sh"), L"wb");
    fputs("own=${0%.sh}; unset TMPDIR; export LC_ALL=C.UTF-8; cd", script);
    put_quoted(script, folder);
    int is_script = GetFileAttributesW(tool) != INVALID_FILE_ATTRIBUTES;
    fputs(is_script ? "; sh" : ";", script);
    put_quoted(script, is_script ? tool : wcsrchr(tool, L'\\') + 1);
    for (int n = 1; n < count; n++) put_quoted(script, words[n]);
    fputs(" <$own.in >$own.out 2>$own.err; echo $? >$own.in; mv $own.in $own.status; rm $0\n", script);
    fclose(script);

    _snwprintf(line, 2 * MAX_PATH, L"sh %ls", named(L"sh") + 2);
    for (wchar_t *c = line; *c; c++) *c = *c == L'\\' ? L'/' : *c;
    STARTUPINFOW start = {sizeof start};
    PROCESS_INFORMATION process;
    if (!CreateProcessW(L"Z:\\bin\\sh", line, NULL, NULL, FALSE, 0, NULL, NULL, &start, &process)) return 127;

    FILE *ended;
    int status = 127;
    while (!(ended = _wfopen(named(L"status"), L"rb"))) Sleep(10);
    fscanf(ended, "%d", &status);
    fclose(ended);
    _wremove(named(L"status"));
    if (status == KILL_THE_CALLER) {
        PROCESS_BASIC_INFORMATION own;
        NtQueryInformationProcess(GetCurrentProcess(), ProcessBasicInformation, &own, sizeof own, 0);
        TerminateProcess(OpenProcess(PROCESS_TERMINATE, FALSE, own.InheritedFromUniqueProcessId), 9);
    }
    pass_on(L"out", stdout);
    pass_on(L"err", stderr);
    return status;
}
