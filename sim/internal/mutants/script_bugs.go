package main

var scriptBugs = []mutant{
	{"undeclared-keys-unheld", "a script uses a key that it did not declare without waiting for it", []edit{
		{"internal/command/nest.go", "\tcall.Keys.Each(call.Args, c.need)\n", ""},
	}},
	{"excess-not-undone", "a script that exceeds a budget keeps its writes", []edit{
		{"internal/command/scripting/eval.go", "ctx.Fail(aborted)", "return resp.AppendError(dst[:start], aborted)"},
	}},
	{"error-undoes-script", "a script that raises an error loses its writes", []edit{
		{"internal/command/scripting/eval.go", "\tif aborted != \"\" {\n", "\tif aborted == \"\" && len(dst) > start+2 && dst[start] == '-' {\n\t\taborted = string(dst[start+1 : len(dst)-2])\n\t}\n\tif aborted != \"\" {\n"},
	}},
	{"hasty-noscript", "a node says NOSCRIPT without asking the others", []edit{
		{"internal/library/search.go", "len(l.mesh.Map.Members) > 1", "false"},
	}},
	{"first-no-is-final", "a node says NOSCRIPT once one other has", []edit{
		{"internal/library/search.go", "{ return other == i })", "{ return true })"},
	}},
	{"script-never-yields", "a script computes to its end in one step", []edit{
		{"internal/command/scripting/host.go", "Spend(cost time.Duration)   { h.ctx.Spend(cost) }", "Spend(cost time.Duration)   { h.worked += cost }"},
		{"internal/command/scripting/eval.go", "\tif aborted != \"\" {\n", "\tif ctx.Spend(h.worked); aborted != \"\" {\n"},
	}},
	{"script-sent-twice", "the Go client takes a script for a read, and sends it again", []edit{
		{"routing/commands.go", "Write || row == nil || !row.ReadOnly", "Write || row == nil || !row.ReadOnly && row.Name != \"evalsha\" && row.Name != \"eval\""},
	}},
}
