// Package codec turns values into the bytes of stored rows and counters. Every format here is permanent.
//
// A row holds its values exactly. Their bytes depend only on their Kind, so widening a column's type within
// its kind rewrites nothing. Keys are not made here: a type's operations make them, in types.Ops.
package codec
