package exec

import "mdcc/catalog"

// At implements catalog.MomentEvaluator.
func (ev *Evaluator) At(m *catalog.Moment, f func() error) error { return m.Run(ev.Env, f) }
