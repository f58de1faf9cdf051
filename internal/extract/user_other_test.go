//go:build !unix

package extract_test

func dropRoot() error { return nil }
