// Package client installs and updates FAIR packages.
//
// A [Client] resolves a package's DID, fetches its metadata, selects a release
// and those that it requires, downloads and verifies them all, and only then
// unpacks each into a directory of its own.
//
// # Rules
//
//   - The metadata's id is the DID that was asked for, and its type is one of
//     [Options.Types].
//   - A release with an error, or with a requirement that is not met, is passed
//     over. Compatibility only warns.
//   - A wrong checksum or signature is always fatal. An unsigned package needs
//     [Options.AllowUnsigned].
//   - The checksums of every version ever installed are kept in a [Store]. If a
//     repository changes one, its whole answer is refused with [ErrChanged].
//   - No version is lowered without [InstallOptions.AllowDowngrade].
//   - A failed or interrupted update leaves the old version in place. Nothing
//     is ever uninstalled: a package that its repository deleted gives
//     [ErrDeleted]. To uninstall one, remove its directory.
//   - Every request follows the rules of package network: HTTPS and public
//     addresses only, bounded size, time and retries.
//
// # Errors
//
// A refusal is a packspec.Problems with a code of this package, fair or
// fair/did. A failure of the network or the disk, a cancelled context and an
// [AuthError] are not.
//
// # Limits
//
// [Options] limits the size of documents, downloads and unpacked packages, and
// the packages in one installation. A release list has at most [MaxPages]
// pages, and [MaxChoices] bounds the search for versions that fit together.
package client
