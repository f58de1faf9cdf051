package extract

// WithoutExchange makes o act as on a system that cannot swap two directories.
func (o Options) WithoutExchange() Options {
	o.noExchange = true
	return o
}

// WithoutLinks makes o act as on a file system that has no links.
func (o Options) WithoutLinks() Options {
	o.noLinks = true
	return o
}
