// Launcher is the program that pack puts at the start of a package, where it runs
// that package. By itself it runs the package that it is given:
//
//	launcher app.psp ARGS
//	launcher --key publisher.pub app.psp ARGS
//	launcher --verify app.psp
package main

import "github.com/packspec/packspec/pspf/launch"

func main() { launch.Main(launch.Options{}) }
