package main

import (
	"errors"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/web"
)

// accessFlags say who gets in, and how often.
type accessFlags struct {
	signUp     string
	proxies    addressRanges
	rateLimits string
}

func (f *accessFlags) registerAccess(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.signUp, "signup", string(web.SignUpOpen), "let people sign up in this `MODE`: open, approval or invitation")
	flags.Var(&f.proxies, "trusted-proxies", "believe X-Forwarded-For from the proxies in these `RANGES`, as in 127.0.0.1,10.0.0.0/8")
	flags.StringVar(&f.rateLimits, "rate-limits", "1", "multiply every rate limit by `FACTOR`, or lift them with 'off'")
}

// accessConfig returns the part of the web app's configuration that these flags set.
func (f *accessFlags) accessConfig() (web.Config, error) {
	config := web.Config{SignUp: web.SignUpMode(f.signUp), Proxies: &web.Proxies{Trusted: f.proxies}, RateFactor: -1}
	if config.SignUp.Check() != nil {
		return config, errors.New("--signup must be open, approval or invitation")
	}
	if f.rateLimits != "off" {
		factor, err := strconv.ParseFloat(f.rateLimits, 64)
		if err != nil || math.IsNaN(factor) || factor <= 0 {
			return config, errors.New("--rate-limits must be a number above 0, such as 10, or off")
		}
		config.RateFactor = factor
	}
	return config, nil
}

func checkPublicURL(text string) error {
	if text != "" && !isServerURL(text) {
		return errors.New("--public-url must be a scheme and a host, as in https://tertium.example.com")
	}
	return nil
}
