// Package launch runs PSPF packages, in either profile.
//
// To run someone else's package, and only if their key signed it, call [Run]:
//
//	err := launch.Run(ctx, "app.psp", args, launch.Options{
//		Key: key, RequireKey: true, Stdout: os.Stdout, Stderr: os.Stderr,
//	})
//
// To be the launcher at the start of a package, call [Main]:
//
//	func main() { launch.Main(launch.Options{}) }
//
// The first start checks the signature and every slot, and unpacks the slots into
// a cache that is private to the user. Later starts of the same, unchanged file
// use what is there. [Verify], [Repair] and [Clear] look after that cache.
//
// # Trust
//
// Without [Options.Key] a package is only checked against the key that it
// carries. That proves integrity, not origin: anyone can alter a package and sign
// it again. A package that runs has all the rights of its user, so no limit is put
// on what it unpacks.
//
// # Variables
//
// PACKSPEC_CACHE moves the cache, and PACKSPEC_DEV=1 brings in the slots of
// lifecycle dev. The program finds its files through PACKSPEC_ROOT. No variable
// turns a check off. [Run] reads them from this process, not from [Options.Env].
//
// # Limits
//
// The cache keeps the 3 packages of each name that were started last, and none
// that was not started for 30 days. A start looks at up to 32 of the files that are
// unpacked once, and as many config and cache files. A variable's value may expand
// to 1 MiB.
package launch
