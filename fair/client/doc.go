// Package client installs and updates FAIR packages.
//
//	c, err := client.New(client.Options{Dir: "plugins", Types: []string{"wp-plugin"}})
//	results, err := c.Install(ctx, id, client.InstallOptions{})
//	for result, err := range c.UpdateAll(ctx) { … }
//
// A [Client] resolves a package's DID, fetches its metadata, selects a release
// and those that it requires, downloads and verifies them all, and only then
// unpacks each into a directory of its own. Show the user the Warnings of each
// [Result]: they tell of a withdrawn release, a revoked key or a moderator's label.
//
// [Client.CheckUpdates] asks without changing anything. [Client.Verify],
// [Client.Reinstall], [Client.Hold] and [Client.Uninstall] look after what is installed.
//
// # Rules
//
//   - The metadata's id is the DID that was asked for, and its type is one of
//     [Options.Types].
//   - A release with an error, with a requirement that is not met, or with a label
//     that the policy refuses, is passed over. Compatibility only warns.
//   - A wrong checksum or signature is always fatal. An unsigned package needs
//     [Options.AllowUnsigned].
//   - The checksums of every version ever installed are kept in a [Store]. If a
//     repository changes one, its whole answer is refused with [ErrChanged].
//   - No version is lowered without [InstallOptions.AllowDowngrade].
//   - No update empties a directory, or takes away the header by which WordPress
//     knows a plugin or theme.
//   - A failed or interrupted update leaves one version whole, and the next clears
//     what a killed one left.
//   - Nothing is uninstalled unasked: a package that its repository deleted gives
//     [ErrDeleted].
//   - Every request follows the rules of package network: HTTPS and public
//     addresses only, bounded size, time and retries.
//
// # Errors
//
// A refusal is a packspec.Problems with a code of this package, fair or
// fair/did. A failure of the network or the disk, a cancelled context and an
// [AuthError] are not. Both may be wrapped: use errors.Is and errors.As.
//
// # Limits
//
// Unless [Options] says otherwise, a document has at most 16 MiB, a download 512 MiB,
// an unpacked package 2 GiB and 100,000 entries, and one installation 100 packages.
// A release list has at most [MaxPages] (100) pages, and [MaxChoices] (100,000)
// bounds the search for versions that fit together.
package client
