// Package schemas is for those who write JSON Schemas for SDF documents.
package schemas
