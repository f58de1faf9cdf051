package main

// siteCommands are for those who run a site.
func siteCommands() []command {
	return []command{
		{"install", "install a package and those that it requires", install},
		{"update", "update installed packages", update},
	}
}
