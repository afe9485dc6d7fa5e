package regex

import (
	"strings"

	"mdcc/sql/builtin/internal/ucd"
	"mdcc/sql/sqlerr"
)

type flavour uint8

const (
	advanced flavour = iota
	extended         // POSIX's ERE
	basic            // POSIX's BRE
	literal
)

// Options are the flags of an expression. The zero value has PostgreSQL's defaults.
type Options struct {
	flavour  flavour
	fold     bool // case does not matter
	expanded bool // white space and comments are ignored
	// With stopAtNewline, a dot or a negated bracket does not match one. With anchorAtNewline, ^ and $ match beside one.
	stopAtNewline, anchorAtNewline bool
}

// ParseFlags reads the flags that a function was given, and whether g is among them.
func ParseFlags(flags string) (o Options, global bool, err error) {
	for _, flag := range flags {
		switch flag {
		case 'g':
			global = true
		case 'e':
			o.flavour = basic // as in PostgreSQL, where only (?e) gives the extended flavour
		default:
			if known := o.set(flag); !known {
				return o, false, sqlerr.New(sqlerr.InvalidParameterValue, `invalid regular expression option: "%c"`, flag)
			}
		}
	}
	return o, global, nil
}

func (o *Options) set(flag rune) (known bool) {
	switch flag {
	case 'b':
		o.flavour = basic
	case 'e':
		o.flavour = extended
	case 'q':
		o.flavour = literal
	case 'i', 'c':
		o.fold = flag == 'i'
	case 'x', 't':
		o.expanded = flag == 'x'
	case 's', 'n', 'm', 'p', 'w':
		o.stopAtNewline, o.anchorAtNewline = flag != 's' && flag != 'w', flag != 's' && flag != 'p'
	default:
		return false
	}
	return true
}

// readPrefix reads the director and the options with which a pattern may start.
func (p *parser) readPrefix() {
	switch {
	case p.flavour == literal:
		if p.expanded || p.stopAtNewline || p.anchorAtNewline {
			p.fail("invalid argument to regex function")
		}
	case p.accept("***="):
		p.flavour = literal
	case p.accept("***:"):
		p.flavour = advanced
	case strings.HasPrefix(p.rest, "***?"):
		p.fail("invalid regexp (reg version 0.8)")
	case strings.HasPrefix(p.rest, "***") && len(p.rest) > len("***"):
		p.fail(badOperand)
	}
	flags, opened := strings.CutPrefix(p.rest, "(?")
	if p.flavour != advanced || !opened || !ucd.IsAlpha(firstRune(flags)) {
		return
	}
	for p.rest = flags; p.err == nil && !p.accept(")"); {
		if known := p.set(p.next()); !known {
			p.fail("invalid embedded option")
		}
	}
}
