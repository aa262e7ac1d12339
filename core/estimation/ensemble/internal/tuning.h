#pragma once

// The ensemble filter's constants, in SI. docs/method.md says how they were chosen.
// A "crossing" is the time that a jam wave takes from outlet to inlet.

namespace tailback::ensemble::tuning {

// Congestion sets in around this share of the free speed, over this range of shares.
inline constexpr double kQueueSpeedShare = 0.66;
inline constexpr double kQueueSpeedRange = 0.3;
// The same for shares of the critical density.
inline constexpr double kQueueDensityShare = 1.2;
inline constexpr double kQueueDensityRange = 0.6;

// Errors of a station's values: relative, relative for one vehicle, and absolute.
inline constexpr double kFlowError = 0.03;
inline constexpr double kCountError = 0.8;
inline constexpr double kSpeedError = 0.015;
inline constexpr double kOneVehicleSpeedError = 0.095;
inline constexpr double kLeastSpeedError = 1.2;
/// The outlet speed also drives the model, so it counts for less as an observation.
inline constexpr double kOutletSpeedDoubt = 1.8;
/// An observation further off than this many standard deviations counts as if it were at that.
inline constexpr double kOutlierLimit = 3.5;

// The members' boundaries.
inline constexpr double kInflowScatter = 0.18;
inline constexpr double kOutletSpeedScatter = 0.99;
inline constexpr double kEnteringSpeedScatter = 0.45;
inline constexpr double kSpeedTrendShare = 0.8;
/// The share beyond its count that presses in at an inlet that is seen, or inferred, to be queued.
inline constexpr double kSeenPressure = 0.3;
/// At a standstill nothing is counted, and this flow a lane keeps the road full.
inline constexpr double kStandingPressure = 0.1;
inline constexpr double kInferredPressure = 2.5;
inline constexpr double kInferredQueueDensity = 1.7;
inline constexpr double kUnseenInflowBias = 0.012;
inline constexpr double kWaitingRate = 0.033;
inline constexpr double kWaitingMemory = 300;
inline constexpr double kOutletQueueCrossings = 1.2;
/// The outlet has shown free flow if its mean speed reached this share of the site's free speed.
inline constexpr double kFreeFlowShare = 0.8;
inline constexpr double kFreeFlowRange = 0.1;
inline constexpr double kBestSpeedMemory = 20000;

// A missing value fades to its recent mean, and that to the other station's or to free flow.
inline constexpr double kMeanMemory = 300;
inline constexpr double kMissingValueMemory = 150;
inline constexpr double kMissingMeanMemory = 200;
inline constexpr double kSilentJamMemory = 2400;
inline constexpr double kMissingFlowScatter = 0.15;
inline constexpr double kMissingQueueSpeedScatter = 0.35;

// The range of speeds that the stations have seen lately, and the free speed that it allows.
inline constexpr double kFastestCrossings = 1.2;
inline constexpr double kFastestCrossingsUnseenInlet = 10;
inline constexpr double kSlowestCrossings = 2;
inline constexpr double kFreeSpeedHeadroom = 1.35;
inline constexpr double kFreeSpeedHeadroomUnseenInlet = 1.1;
inline constexpr double kLeastFreeSpeed = 5;

// The spread of each parameter among the members, as a logarithm, and how long a deviation lasts.
inline constexpr double kFreeSpeedSpread = 0.1;
inline constexpr double kFreeSpeedLife = 820;
inline constexpr double kWaveSpeedSpread = 0.11;
inline constexpr double kWaveSpeedLife = 10000;
inline constexpr double kJamSpread = 0.02;
inline constexpr double kJamLife = 1500;
inline constexpr double kImbalanceSpread = 0.0097;
inline constexpr double kImbalanceLife = 400;
inline constexpr double kInnerWidthSpread = 0.03;
inline constexpr double kEndWidthSpread = 0.054;
inline constexpr double kWidthLife = 400;
inline constexpr double kRampShareSpread = 0.04;
inline constexpr double kRampShareLife = 3000;

// What the model gets wrong in 30 s, and over what distance.
inline constexpr double kFreeSpeedNoise = 0.55;
inline constexpr double kQueueSpeedNoise = 1;
inline constexpr double kFreeDensityNoise = 0.03;
inline constexpr double kQueueDensityNoise = 0.033;
inline constexpr double kNoiseLength = 200;
/// Free traffic keeps its speed for this many relaxation times.
inline constexpr double kFreeRelaxation = 5;

// The update: its reach in segment lengths, and the share of it that each quantity takes.
inline constexpr double kFlowReach = 2.5;
inline constexpr double kSpeedReach = 0.3;
inline constexpr double kExcessGain = 0.8;
inline constexpr double kWidthGain = 0.25;
inline constexpr double kDiagramGain = 0.45;
inline constexpr double kImbalanceGain = 0.3;
/// The share of the vehicles missed at the outlet that a queue gives up or takes back.
inline constexpr double kRecountShare = 0.5;
inline constexpr double kUncountShare = 0.27;
inline constexpr double kRecountSoftness = 0.5;

// Learning the diagram and the imbalance from the stations directly.
inline constexpr double kFastShare = 0.42;
inline constexpr double kSlowShare = 0.45;
inline constexpr double kFreeDensityShare = 0.85;
inline constexpr double kFreeSpeedMemory = 2000;
inline constexpr double kFreeSpeedEvidence = 20;
inline constexpr double kJamMemory = 1400;
inline constexpr double kJamEvidence = 60;
/// Below this speed a station's flow over speed says little about density.
inline constexpr double kTrustedSpeed = 20;
inline constexpr double kSustainedFlowMemory = 73;
inline constexpr double kCapacityMargin = 1.02;
inline constexpr double kCapacityByWaveSpeed = 0.22;
inline constexpr double kCapacityMemory = 3000;
/// An outlet queue that has faded below this no longer explains a queue at the inlet.
inline constexpr double kNarrowingOutletQueue = 0.3;
inline constexpr double kNarrowingRise = 100;
inline constexpr double kNarrowingMemory = 200;
inline constexpr double kNarrowingFlowShare = 1.1;
inline constexpr double kImbalanceMemory = 1500;
inline constexpr double kImbalanceEvidence = 500;

// How far into the segment the stations' residuals are carried: in metres, and metres a second.
inline constexpr double kQueueResidualReach = 75;
inline constexpr double kQueueResidualGrowth = 2;
inline constexpr double kFreeResidualReach = 500;
inline constexpr double kFreeResidualGrowth = 10;
inline constexpr double kFlowResidualReach = 50;
inline constexpr double kFlowResidualGrowth = 5;
inline constexpr double kResidualVehicles = 4;
inline constexpr double kResidualLife = 40;
inline constexpr double kBiasMemory = 300;
inline constexpr double kBiasEvidence = 30;
inline constexpr double kSpeedBiasShare = 0.9;
inline constexpr double kFlowBiasShare = 0.4;
inline constexpr double kInferredSpeedGain = 1.6;
inline constexpr double kInferredSpeedDrop = 0.5;
inline constexpr double kInferredSpeedRise = 0.044;
/// How far an estimate slower than any that the stations saw is drawn towards them.
inline constexpr double kFloorShare = 0.95;
inline constexpr double kFloorPull = 0.75;
inline constexpr double kCoastingInertia = 25;
inline constexpr double kEquilibriumPull = 0.2;

// The parts of the published speed variance, as standard deviations.
inline constexpr double kBandEnsemble = 0.42;
inline constexpr double kBandFree = 0.15;
inline constexpr double kBandOneVehicle = 0.12;
inline constexpr double kBandQueue = 0.037;
inline constexpr double kBandQueueGrowth = 0.12;
inline constexpr double kBandContrast = 0.13;
inline constexpr double kBandMisfit = 0.3;
inline constexpr double kBandUnseenInlet = 0.1;
inline constexpr double kBandBlind = 0.25;
inline constexpr double kBandCount = 0.45;
inline constexpr double kBandDensity = 0.05;

}  // namespace tailback::ensemble::tuning
