package cli

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
)

// Example is a family's small inputs, and how to run them.
type Example struct {
	About string
	// Files has the inputs in its folder example.
	Files fs.FS
	// Commands are the arguments of each. Those that start with ./ are paths in the example's folder.
	Commands []string
}

func (p *Program) exampleCommand(families []string) *cobra.Command {
	out, overwrite, cure := "", false, "choose among "+strings.Join(families, ", ")
	command := &cobra.Command{
		Use:       "example " + strings.Join(families, "|"),
		Short:     "Write small inputs, and print the command that runs them",
		Example:   fmt.Sprintf("  odbayes example %s\n  odbayes example %[1]s --out trial | sh", families[0]),
		Args:      oneArgument(cure),
		ValidArgs: families,
		RunE: func(command *cobra.Command, args []string) error {
			example, known := p.examples[args[0]]
			if !known {
				return fmt.Errorf("there is no example of %.80q; %s", args[0], cure)
			}
			dir := cmp.Or(out, args[0]+"-example")
			files, err := exampleFiles(example)
			if err == nil {
				_, err = writeFiles(dir, files, overwrite)
			}
			if err != nil {
				return err
			}
			command.PrintErrf("%s The files are in %s. To run them:\n", example.About, dir)
			_, err = fmt.Fprint(command.OutOrStdout(), commandLines(example, os.Args[0], dir, overwrite))
			return err
		},
	}
	command.Flags().StringVar(&out, "out", "", "write them to `DIR` (default FAMILY-example)")
	command.Flags().BoolVar(&overwrite, "overwrite", false,
		"replace the files that it holds, and let the command replace its run")
	return command
}

// exampleFiles includes a script, which calls this very program.
func exampleFiles(example Example) (map[string][]byte, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	script := fmt.Sprintf("#!/bin/sh -e\n# %s\ncd \"$(dirname \"$0\")\"\n%s",
		example.About, commandLines(example, program, ".", false))
	files := map[string][]byte{"run.sh": []byte(script)}
	entries, err := fs.ReadDir(example.Files, "example")
	for k := 0; k < len(entries) && err == nil; k++ {
		files[entries[k].Name()], err = fs.ReadFile(example.Files, "example/"+entries[k].Name())
	}
	return files, err
}

func commandLines(example Example, program, dir string, overwrite bool) string {
	var lines strings.Builder
	for _, command := range example.Commands {
		lines.WriteString(shellWord(program))
		for word := range strings.FieldsSeq(command) {
			if strings.HasPrefix(word, "./") {
				word = filepath.Join(dir, word)
			}
			lines.WriteString(" " + shellWord(word))
		}
		if overwrite {
			lines.WriteString(" --overwrite")
		}
		lines.WriteString("\n")
	}
	return lines.String()
}

var plainWord = regexp.MustCompile(`^[\w./:@+-]+$`)

// shellWord leaves a Windows path as it is, since its shells do not know single quotes.
func shellWord(word string) string {
	if plainWord.MatchString(filepath.ToSlash(word)) {
		return word
	} else if filepath.Separator == '\\' {
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
