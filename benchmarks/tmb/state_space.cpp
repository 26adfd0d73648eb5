// A state-space catch-at-age model, from docs/equations.md. The random effects are log numbers,
// so that their Hessian is sparse. Ages run from 1, and the stock starts unfished.
#include <TMB.hpp>

template <class Type>
vector<Type> logistic(int ages, Type x50, Type width) {
  vector<Type> curve(ages);
  for (int a = 0; a < ages; a++) curve(a) = 1 / (1 + exp((x50 - Type(a + 1)) / width));
  return curve;
}

// `added` goes on every observed and predicted share, and both are rescaled.
template <class Type>
Type composition_nll(vector<Type> counts, vector<Type> numbers, Type added) {
  Type size = counts.sum(), whole = 1 + added * Type(counts.size());
  vector<Type> observed = (counts + added * size) / whole;
  vector<Type> predicted = (numbers / numbers.sum() + added) / whole;
  return -dmultinom(observed, predicted, true);
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_SCALAR(m);
  DATA_SCALAR(steepness);
  DATA_VECTOR(weight);
  DATA_VECTOR(maturity);
  DATA_VECTOR(landings);
  DATA_SCALAR(catch_sd);
  DATA_VECTOR(index);
  DATA_SCALAR(index_sd);
  DATA_MATRIX(trawl_ages);  // [age, year]
  DATA_MATRIX(survey_ages);
  DATA_SCALAR(added);
  DATA_INTEGER(is_correlated);
  DATA_INTEGER(reports_deviations);

  PARAMETER(log_r0);
  PARAMETER(log_recruitment_sd);
  PARAMETER(log_survival_sd);
  PARAMETER(year_correlation);
  PARAMETER(age_correlation);
  PARAMETER(trawl_x50);
  PARAMETER(trawl_width);
  PARAMETER_VECTOR(log_f);
  PARAMETER(survey_x50);
  PARAMETER(survey_width);
  PARAMETER(log_q);
  PARAMETER_VECTOR(log_start);     // the first year's numbers, from age 2
  PARAMETER_VECTOR(log_recruits);  // every year's
  PARAMETER_ARRAY(log_numbers);    // [age from 2, year from the second]; empty if survival is exact

  int ages = weight.size(), years = landings.size();
  bool has_survival = log_numbers.size() > 0;
  Type r0 = exp(log_r0), recruitment_sd = exp(log_recruitment_sd);
  Type survival_sd = exp(log_survival_sd), nll = 0;
  vector<Type> trawl = logistic(ages, trawl_x50, trawl_width);
  vector<Type> survey = logistic(ages, survey_x50, survey_width);
  vector<Type> output = weight * maturity;

  vector<Type> per_recruit(ages);
  for (int a = 0; a < ages; a++) per_recruit(a) = exp(-m * Type(a));
  per_recruit(ages - 1) /= 1 - exp(-m);
  Type unfished = r0 * (per_recruit * output).sum();

  // By cohort, from the oldest of the first year.
  vector<Type> recruitment_deviations(ages - 1 + years), ssb(years), numbers(ages);
  array<Type> survival_deviations(ages - 1, years - 1);
  for (int a = 1; a < ages; a++) {
    numbers(a) = exp(log_start(a - 1));
    recruitment_deviations(ages - 1 - a) = log_start(a - 1) - log_r0 - log(per_recruit(a));
  }
  for (int y = 0; y < years; y++) {
    Type depletion = y ? ssb(y - 1) / unfished : Type(1);
    Type curve = 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion);
    recruitment_deviations(ages - 1 + y) = log_recruits(y) - log_r0 - log(curve);
    numbers(0) = exp(log_recruits(y));
    ssb(y) = (numbers * output).sum();

    vector<Type> f = exp(log_f(y)) * trawl, z = f + m, half = exp(z * Type(-0.5));
    vector<Type> midyear = numbers * half, alive = midyear * half;
    vector<Type> caught = f / z * (numbers - alive), seen = survey * midyear;
    nll -= dnorm(log(landings(y)), log((caught * weight).sum()), catch_sd, true) - log(landings(y));
    nll -= dnorm(log(index(y)), log_q + log((seen * weight).sum()), index_sd, true) - log(index(y));
    nll += composition_nll<Type>(trawl_ages.col(y), caught, added);
    nll += composition_nll<Type>(survey_ages.col(y), seen, added);

    for (int a = 1; a < ages && y < years - 1; a++) {
      bool is_plus = a == ages - 1;
      numbers(a) = is_plus ? alive(a - 1) + alive(a) : alive(a - 1);
      if (has_survival) {
        Type expected = log(numbers(a)) - survival_sd * survival_sd / 2;
        survival_deviations(a - 1, y) = log_numbers(a - 1, y) - expected;
        numbers(a) = exp(log_numbers(a - 1, y));
      }
    }
  }

  recruitment_deviations += recruitment_sd * recruitment_sd / 2;
  nll -= dnorm(recruitment_deviations, Type(0), recruitment_sd, true).sum();
  if (is_correlated) {
    using namespace density;
    nll += SCALE(SEPARABLE(AR1(year_correlation), AR1(age_correlation)), survival_sd)(
        survival_deviations);
  } else if (has_survival) {
    nll -= dnorm(survival_deviations.vec(), Type(0), survival_sd, true).sum();
  }

  ADREPORT(ssb);
  if (reports_deviations) {
    ADREPORT(recruitment_deviations);
    if (has_survival) ADREPORT(survival_deviations);
  }
  return nll;
}
