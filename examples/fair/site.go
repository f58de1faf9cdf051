package main

import "github.com/packspec/packspec/examples/internal/cli"

// siteCommands are for those who run a site.
func siteCommands() []cli.Command {
	return []cli.Command{
		{Name: "install", Summary: "install a package and those that it requires", Run: install},
		{Name: "update", Summary: "update installed packages", Run: update},
	}
}
