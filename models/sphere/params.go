package sphere

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/files/param"
)

// The firing rates.
const (
	ThresholdLinear = "threshold-linear"
	Sigmoid         = "sigmoid"
)

// Params are the parameters of the model.
type Params struct {
	Rate     string  `toml:"rate" doc:"firing rate: threshold-linear or sigmoid"`
	W0       float64 `toml:"w0" doc:"uniform part of the weights"`
	W1       float64 `toml:"w1" doc:"weight of the first harmonics; the kernel holds w1 cos(angle) if threshold-linear, 3 w1 cos(angle) if sigmoid"`
	W2       float64 `toml:"w2" doc:"weight of the second harmonics (sigmoid)"`
	Contrast float64 `toml:"contrast" doc:"contrast of the stimulus"`
	Kappa    float64 `toml:"kappa" doc:"firing threshold (threshold-linear)"`
	Eps      float64 `toml:"eps" doc:"bias of the stimulus, from 0 (uniform) to 1"`
	Theta    float64 `toml:"theta" doc:"spatial frequency of the stimulus as a polar angle, from 0 (pmin) to pi (pmax)"`
	Phi      float64 `toml:"phi" doc:"orientation of the stimulus"`
	Mask     float64 `toml:"mask" doc:"angle from the stimulus to a second grating that takes half of the contrast; 0 for none"`

	Mu        float64 `toml:"mu" doc:"slope of the firing rate at rest (sigmoid)"`
	Gain      float64 `toml:"gain" doc:"steepness of the firing rate (sigmoid)"`
	Threshold float64 `toml:"threshold" doc:"midpoint of the firing rate (sigmoid)"`

	Frequency  float64 `toml:"frequency" doc:"if positive, the stimulus is a grating of this frequency seen through the receptive fields, which sets theta and eps"`
	PMin       float64 `toml:"pmin" doc:"preferred spatial frequency at theta = 0"`
	PMax       float64 `toml:"pmax" doc:"preferred spatial frequency at theta = pi"`
	Elongation float64 `toml:"elongation" doc:"aspect ratio of a receptive field's centre at the equator"`
	Surround   float64 `toml:"surround" doc:"width of a receptive field's surround over that of its centre"`
	Alpha      float64 `toml:"alpha" doc:"strength of the surround"`

	Populations int     `toml:"populations" doc:"1, or 2 for separate excitatory and inhibitory cells with the parameters below (threshold-linear)"`
	W0E         float64 `toml:"w0_e" doc:"uniform weight from excitatory cells"`
	W1E         float64 `toml:"w1_e" doc:"tuned weight from excitatory cells"`
	W0I         float64 `toml:"w0_i" doc:"uniform weight from inhibitory cells, as a positive number"`
	W1I         float64 `toml:"w1_i" doc:"tuned weight from inhibitory cells, as a positive number"`
	GainE       float64 `toml:"gain_e" doc:"slope of the excitatory firing rate"`
	GainI       float64 `toml:"gain_i" doc:"slope of the inhibitory firing rate"`
	InputE      float64 `toml:"input_e" doc:"share of the stimulus that excitatory cells get"`
	InputI      float64 `toml:"input_i" doc:"share of the stimulus that inhibitory cells get"`
	KappaE      float64 `toml:"kappa_e" doc:"threshold of excitatory cells"`
	KappaI      float64 `toml:"kappa_i" doc:"threshold of inhibitory cells"`

	Rings int `toml:"rings" doc:"grid points in theta for direct solutions; there are twice as many in phi"`
}

// Defaults returns the weights of Figure 15 of the 2003 paper, its receptive fields, and the
// sigmoid of Figure 6 of the 2002 paper. The two populations' values are ours.
func Defaults() Params {
	return Params{
		Rate: ThresholdLinear, W0: -10, W1: 19.2, Contrast: 1, Theta: math.Pi / 2, Phi: math.Pi / 2,
		Mu: 1, Gain: 5, Threshold: 0.6,
		PMin: 0.5, PMax: 8, Elongation: 1.5, Surround: 3, Alpha: 0.5,
		Populations: 1, W0E: 2, W1E: 24, W0I: 10, W1I: 4,
		GainE: 1, GainI: 1.5, InputE: 1, InputI: 0.8, KappaE: 0.1, KappaI: 0.2,
		Rings: 48,
	}
}

// Validate reports the first parameter that is out of range.
func (p Params) Validate() error {
	if p.Rate != ThresholdLinear && p.Rate != Sigmoid {
		return fmt.Errorf("rate must be %s or %s, not %q", ThresholdLinear, Sigmoid, p.Rate)
	}
	const big = 1e6
	err := cmp.Or(
		param.Within("w0", p.W0, -big, big), param.Within("w1", p.W1, -big, big), param.Within("w2", p.W2, -big, big),
		param.Within("contrast", p.Contrast, 0, big), param.Within("kappa", p.Kappa, -big, big), param.Within("eps", p.Eps, 0, 1),
		param.Within("theta", p.Theta, 0, math.Pi), param.Within("phi", p.Phi, -big, big), param.Within("mask", p.Mask, -big, big),
		param.Within("mu", p.Mu, 0, big), param.Within("gain", p.Gain, 1/big, big), param.Within("gain × threshold", p.Gain*p.Threshold, -100, 100),
		param.Within("frequency", p.Frequency, 0, big), param.Within("pmin", p.PMin, 1/big, big), param.Within("pmax / pmin", p.PMax/p.PMin, 1.01, 1024),
		param.Within("elongation", p.Elongation, 1, 100), param.Within("surround", p.Surround, 1.01, 100), param.Within("alpha", p.Alpha, 0, 1),
		param.Within("populations", p.Populations, 1, 2), param.Within("rings", p.Rings, 4, 1024),
		param.Within("w0_e", p.W0E, 0, big), param.Within("w1_e", p.W1E, 0, big), param.Within("w0_i", p.W0I, 0, big), param.Within("w1_i", p.W1I, 0, big),
		param.Within("gain_e", p.GainE, 0, big), param.Within("gain_i", p.GainI, 0, big), param.Within("input_e", p.InputE, 0, big), param.Within("input_i", p.InputI, 0, big),
		param.Within("kappa_e", p.KappaE, -big, big), param.Within("kappa_i", p.KappaI, -big, big),
	)
	switch {
	case err != nil:
		return err
	case p.Alpha*p.Surround*p.Surround <= 1:
		return errors.New("alpha × surround² must exceed 1, or the receptive fields at the poles prefer no spatial frequency")
	case p.Rate == ThresholdLinear && p.W2 != 0:
		return errors.New("w2 needs rate = sigmoid: the threshold-linear model has no second harmonics")
	case p.Rate == Sigmoid && p.Populations == 2:
		return errors.New("two populations need rate = threshold-linear")
	}
	return nil
}
