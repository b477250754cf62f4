// The in-loop assessment of snow-crab-2009-pooled, written from its equations for TMB.
//
// Nothing that this stock does not need is taped: shell conditions are pooled, M, growth and maturation are data,
// growth is banded, and a fleet that did not fish or a sample that was not taken costs nothing. Operations on bins
// that are always empty are constants, which TMB leaves off the tape.
#include <TMB.hpp>

enum { FEMALE, MALE };
enum { POT_FEMALE, POT_MALE, RETENTION, TRAWL };  // fishery curves
enum { RETAINED, MALE_DEAD, FEMALE_DEAD, TRAWL_DEAD, FEMALE_INDEX, MALE_INDEX, LARGE_MALES };  // amounts

// Parameters on their own scale. A faint barrier keeps them off the upper bound, and off the lower if `floored`.
template <class Type>
vector<Type> bounded(const vector<Type>& x, const vector<Type>& range, bool floored, Type barrier, Type& nll) {
  vector<Type> share = Type(1) / (Type(1) + exp(-x));
  nll -= barrier * (Type(1 + floored) * log(share).sum() - x.sum());
  return range(0) + (range(1) - range(0)) * share;
}

template <class Type>
vector<Type> logistic(const vector<Type>& size, Type size50, Type slope) {
  return Type(1) / (Type(1) + exp(-slope * (size - size50)));
}

// Multinomial, less its value at a perfect fit. `sample` is the weight times the sample size.
template <class Type>
Type size_misfit(const matrix<Type>& observed, const vector<Type>& sample, int y, const vector<Type>& numbers, Type c) {
  if (sample(y) == 0) return 0;
  Type per_crab = Type(1) / numbers.sum(), best = 0, score = 0;
  for (int i = 0; i < numbers.size(); i++) {
    Type count = sample(y) * (observed(y, i) + c);
    best += count * log(observed(y, i) + c);
    score += count * log(numbers(i) * per_crab + c);
  }
  return best - score;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(size);
  DATA_ARRAY(weight_immature);  // [size, sex], kg
  DATA_ARRAY(weight_mature);
  DATA_ARRAY(maturation);       // [size, sex]
  DATA_ARRAY(growth);           // [from, bins gained, sex]
  DATA_VECTOR(recruit_sizes);
  DATA_VECTOR(large);           // share of each bin that counts as large
  DATA_SCALAR(natural_mortality);
  DATA_VECTOR(fishery_time);
  DATA_IVECTOR(era);
  DATA_IMATRIX(f_position);     // [year, (pot on females, pot on males, trawl)] in `f`; -1 if it did not fish

  DATA_MATRIX(log_amount);      // [year, amount]
  DATA_MATRIX(amount_weight);   // 0 where it was not observed
  DATA_MATRIX(survey_sizes);    // [year, size within maturity within sex]
  DATA_MATRIX(retained_sizes);
  DATA_MATRIX(male_sizes);
  DATA_MATRIX(female_sizes);
  DATA_MATRIX(trawl_sizes);     // [year, size within sex]
  DATA_VECTOR(survey_sample);
  DATA_VECTOR(retained_sample);
  DATA_VECTOR(male_sample);
  DATA_VECTOR(female_sample);
  DATA_VECTOR(trawl_sample);

  DATA_SCALAR(size_constant);
  DATA_SCALAR(recruitment_weight);
  DATA_SCALAR(female_size50_mean);
  DATA_SCALAR(female_size50_sd);
  DATA_SCALAR(initial_level_sd);
  DATA_IVECTOR(initial_bins);   // by sex
  DATA_SCALAR(barrier);
  DATA_VECTOR(fishery_size50_range);
  DATA_VECTOR(survey_size50_range);
  DATA_VECTOR(slope_range);
  DATA_VECTOR(q_range);
  DATA_VECTOR(numbers_range);
  DATA_VECTOR(f_range);

  // Each is the logit of its position within its range.
  PARAMETER_VECTOR(fishery_size50);
  PARAMETER_VECTOR(fishery_slope);
  PARAMETER_VECTOR(survey_size50);
  PARAMETER_VECTOR(survey_slope);
  PARAMETER_VECTOR(q);
  PARAMETER_VECTOR(mean_recruitment);
  PARAMETER_VECTOR(initial);    // size within maturity within sex
  PARAMETER_VECTOR(recruitment);
  PARAMETER_VECTOR(f);

  Type nll = 0;
  fishery_size50 = bounded(fishery_size50, fishery_size50_range, true, barrier, nll);
  fishery_slope = bounded(fishery_slope, slope_range, true, barrier, nll);
  survey_size50 = bounded(survey_size50, survey_size50_range, true, barrier, nll);
  survey_slope = bounded(survey_slope, slope_range, true, barrier, nll);
  q = bounded(q, q_range, true, barrier, nll);
  mean_recruitment = bounded(mean_recruitment, numbers_range, false, barrier, nll);
  initial = bounded(initial, numbers_range, false, barrier, nll);
  recruitment = bounded(recruitment, numbers_range, false, barrier, nll);
  f = bounded(f, f_range, false, barrier, nll);

  const int bins = size.size(), years = era.size(), band = growth.dim(1);
  std::vector<vector<Type>> fishery, survey;
  for (int k = 0; k < 4; k++) fishery.push_back(logistic(size, fishery_size50(k), fishery_slope(k)));
  for (int k = 0; k < q.size(); k++) survey.push_back(q(k) * logistic(size, survey_size50(k), survey_slope(k)));

  Type off_prior = (fishery_size50(POT_FEMALE) - female_size50_mean) / female_size50_sd;
  nll += 0.5 * off_prior * off_prior;
  Type log_mean = log(mean_recruitment(0));
  nll += recruitment_weight * (log(recruitment) - log_mean).square().sum();

  // The first year's numbers are smooth in size, and weakly tied to mean recruitment.
  array<Type> immature(bins, 2), mature(bins, 2);
  for (int sex = 0, start = 0; sex < 2; sex++) {
    int n = initial_bins(sex);
    for (int i = 0; i < n; i++) {
      immature(i, sex) = initial(start + i);
      mature(i, sex) = initial(start + n + i);
    }
    for (int maturity = 0; maturity < 2; maturity++, start += n) {
      vector<Type> logs = initial.segment(start, n).log();
      Type level = (logs.sum() / n - log_mean + log(Type(n))) / initial_level_sd;
      nll += (logs.tail(n - 1) - logs.head(n - 1)).square().sum() + 0.5 * level * level;
    }
  }

  vector<Type> mmb(years - 1);
  mmb.setZero();
  for (int y = 0; y < years; y++) {
    vector<Type> amount(LARGE_MALES + 1), surveyed(4 * bins);
    amount.setZero();
    for (int sex = 0; sex < 2; sex++) {
      for (int i = 0; i < bins; i++) {
        Type young = survey[era(y)](i) * immature(i, sex), adult = survey[era(y)](i) * mature(i, sex);
        surveyed(2 * sex * bins + i) = young;
        surveyed((2 * sex + 1) * bins + i) = adult;
        amount(FEMALE_INDEX + sex) += adult * weight_mature(i, sex);
        if (sex == MALE) amount(LARGE_MALES) += (young + adult) * large(i);
      }
    }
    nll += size_misfit(survey_sizes, survey_sample, y, surveyed, size_constant);

    if (y < years - 1) {  // the last year has a survey and nothing else
      // One M for all crab, so it leaves the compositions alone and multiplies each sum once.
      Type before = exp(-natural_mortality * fishery_time(y)), survival = exp(-natural_mortality);
      Type trawl_f = f_position(y, 2) < 0 ? Type(0) : f(f_position(y, 2));
      vector<Type> trawl_rate = trawl_f * fishery[TRAWL], trawled(2 * bins);
      for (int sex = 0; sex < 2; sex++) {
        Type pot_f = f_position(y, sex) < 0 ? Type(0) : f(f_position(y, sex));
        vector<Type> potted(bins), moulted(bins);
        moulted.setZero();
        for (int i = 0; i < bins; i++) {
          Type numbers = immature(i, sex) + mature(i, sex), mature_biomass = mature(i, sex) * weight_mature(i, sex);
          potted(i) = fishery[sex](i) * numbers;
          trawled(sex * bins + i) = fishery[TRAWL](i) * numbers;

          Type pot_rate = pot_f * fishery[sex](i), z = pot_rate + trawl_rate(i), escape = exp(-z);
          Type dead_per_rate = (immature(i, sex) * weight_immature(i, sex) + mature_biomass) * (1 - escape) / z;
          Type pot_dead = pot_rate * dead_per_rate;
          amount(sex == MALE ? MALE_DEAD : FEMALE_DEAD) += pot_dead;
          amount(TRAWL_DEAD) += trawl_rate(i) * dead_per_rate;
          if (sex == MALE) {
            amount(RETAINED) += pot_dead * fishery[RETENTION](i);
            mmb(y) += mature_biomass * escape * before;
          }

          Type alive = escape * survival, moulting = immature(i, sex) * alive;
          mature(i, sex) *= alive;
          for (int k = 0; k < band && i + k < bins; k++) moulted(i + k) += moulting * growth(i, k, sex);
        }
        for (int i = 0; i < bins; i++) {
          immature(i, sex) = moulted(i) * (1 - maturation(i, sex)) + recruitment(y) * recruit_sizes(i);
          mature(i, sex) += moulted(i) * maturation(i, sex);
        }
        if (sex == MALE) {
          vector<Type> retained = potted * fishery[RETENTION];
          nll += size_misfit(retained_sizes, retained_sample, y, retained, size_constant);
          nll += size_misfit(male_sizes, male_sample, y, potted, size_constant);
        } else {
          nll += size_misfit(female_sizes, female_sample, y, potted, size_constant);
        }
      }
      nll += size_misfit(trawl_sizes, trawl_sample, y, trawled, size_constant);
      amount.head(FEMALE_INDEX) *= before;
    }

    for (int k = 0; k < amount.size(); k++) {
      if (amount_weight(y, k) == 0) continue;
      Type residual = log(amount(k)) - log_amount(y, k);
      nll += amount_weight(y, k) * residual * residual;
    }
  }
  REPORT(mmb);
  return nll;
}
