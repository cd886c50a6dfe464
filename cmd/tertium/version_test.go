package main

import (
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

func TestVersionInEachForm(t *testing.T) {
	t.Parallel()
	build := decoded[buildInfo](tertium(t, "version", "--json").exits(exitClean))
	if build.Version == "" || build.Platform != runtime.GOOS+"/"+runtime.GOARCH {
		t.Errorf("got %+v", build)
	}
	for _, arg := range []string{"version", "--version"} {
		tertium(t, arg).exits(exitClean, "tertium "+build.String()+"\n")
	}
}

func TestTheLinkersVersionGoesBeforeGos(t *testing.T) {
	for _, test := range []struct{ linked, module, want string }{
		{"v2.0.0", "v1.0.0", "v2.0.0"}, {"", "v1.0.0", "v1.0.0"}, {"", "(devel)", "devel"}, {"", "", "devel"},
	} {
		got := describeBuild(test.linked, &debug.BuildInfo{
			Main: debug.Module{Version: test.module}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}},
		}).String()
		if !strings.HasPrefix(got, test.want+" (commit 0123456789ab, go") {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}
