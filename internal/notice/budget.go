package notice

var (
	// Budget is the setting that most remedies name.
	Budget = Setting("sampler.max_simulations")
	// RaiseBudget begins a remedy for a run that more simulations would help.
	RaiseBudget = Phrasef("Raise %s and continue with %s", Budget, Setting("--resume"))
)

// NeedsBudget returns a notice whose remedy is a larger budget.
func NeedsBudget(code Code, format string, args ...any) Notice {
	return New(code, format, args...).At(Budget.Key).Advise("%s.", RaiseBudget)
}
